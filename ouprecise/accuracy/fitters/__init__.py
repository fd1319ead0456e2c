"""The audit of a fitter: which estimator it computes, to how many digits, and in which units."""
