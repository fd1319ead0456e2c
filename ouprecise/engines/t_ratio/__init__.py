"""The law of the t-ratio, in float64 and to any digits. docs/t_ratio.md has the method."""
