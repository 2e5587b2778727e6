"""What the grammars that withhold phrases by their confidence share."""
