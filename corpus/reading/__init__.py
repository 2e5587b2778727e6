"""From paths, strings and streams to batches: detection, shards and records."""
