"""Arrays of models in float64, for the engine behind `ou.fast`."""
