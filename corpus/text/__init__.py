"""Characters, offsets and spelling: how tokens relate to the text that they came from."""
