"""What decides a choice between forms: cases, their features, a decision tree and its rules."""
