"""Terms and collocations from annotated sentences: found in batches, tallied, then ranked."""
