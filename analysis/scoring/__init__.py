"""Scorers. Every score is a set of counts, so the scores of shards add up."""
