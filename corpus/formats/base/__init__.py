"""What the formats build on: their interface, records, ranges and samples."""
