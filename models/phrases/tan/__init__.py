"""The hierarchical pattern parser of Tan et al. (2012)."""
