"""The user's own columns: the flags that name them, how values are spelled, and their types."""
