"""Gives each token its tag."""
