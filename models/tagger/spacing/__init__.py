"""Finds the words in what was typed without its spaces."""
