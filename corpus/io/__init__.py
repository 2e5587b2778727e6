"""Bytes to lines and datasets: storage, compression and encodings."""
