"""The default chunker: rules propose, and a network learns their exceptions."""
