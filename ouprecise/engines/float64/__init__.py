"""The vectorised float64 engine behind `ou.fast`. It shares no numerical code with the others."""
