"""Learns a tagger."""
