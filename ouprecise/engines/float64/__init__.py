"""The vectorised float64 engine behind `ou.fast`."""
