"""English: the Penn tag set."""
