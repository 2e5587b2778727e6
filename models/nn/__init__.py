"""Networks, vector operations and hashing."""
