"""Why a model did what it did: its rules, the steps of a parse, and its errors on a treebank."""
