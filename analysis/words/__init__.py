"""Words, their dictionary forms and their pairs, which search, sketches and extraction all read."""
