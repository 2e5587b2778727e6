"""The default phrase parser: shift-reduce over readable rules, with a confidence model."""
