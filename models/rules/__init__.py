"""The partial parser: a readable grammar, its two learners and their compiled parsers."""
