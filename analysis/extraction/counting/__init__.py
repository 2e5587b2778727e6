"""The scan and the count that every kind of item shares."""
