"""The checks, with one module for each part of the paper. Each has a tuple `CHECKS`."""
