"""Networks, and the vector operations and optimisers that they are written with."""
