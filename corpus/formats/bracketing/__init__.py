"""What the formats of bracketed trees share."""
