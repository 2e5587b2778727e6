"""A word's collocates, relation by relation (after Kilgarriff and others, 2004)."""
