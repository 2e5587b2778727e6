"""What is computed from annotations, with no model: scores, terms and collocations."""
