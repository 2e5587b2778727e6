"""Cuts sentences into the tokens of a treebank."""
