"""Accuracy, speed and memory on real corpora: `python -m benchmarks DATA`."""
