"""Chunkers: readable rules first, then their exceptions."""
