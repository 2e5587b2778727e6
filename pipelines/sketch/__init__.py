"""The page of a word sketch."""
