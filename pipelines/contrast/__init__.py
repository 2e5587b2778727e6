"""The page of a contrast."""
