"""What runs a job's pipelines: local worker processes, Dask, and the progress display."""
