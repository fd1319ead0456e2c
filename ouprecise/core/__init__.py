"""Exact inputs, the reduced point, limits, precision control, `Value` and the errors."""
