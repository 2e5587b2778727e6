"""Whole jobs, from paths to results."""
