"""A user's own words."""
