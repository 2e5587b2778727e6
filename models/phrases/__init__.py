"""Phrase parsers, and the grammar notation that they share."""
