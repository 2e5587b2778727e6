"""Chung's statistical dependency parser (2004)."""
