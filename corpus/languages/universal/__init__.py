"""What serves any language: UPOS, and general head rules and word classes."""
