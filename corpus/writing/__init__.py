"""Sentences to text, in any format that is written."""
