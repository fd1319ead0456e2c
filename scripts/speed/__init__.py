"""The sections of benchmark.py. Each module has `measure(baseline) -> Iterator[Row]`."""
