"""Grammar rules: their notation, and the matcher that applies them."""
