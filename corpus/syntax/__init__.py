"""Heads, productions, arcs and chunk tags, and one kind of annotation from another."""
