"""Sentences, batches, file formats and language data."""
