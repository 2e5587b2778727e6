"""From raw text to the tagged tokens of a treebank."""
