"""Chinese: the Sinica tag set."""
