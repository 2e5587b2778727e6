"""The decision-tree learning that `choi` and `trees` share."""
