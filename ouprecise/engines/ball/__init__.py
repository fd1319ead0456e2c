"""The `arb` engine: a trapezoid sum in log μ with every error bounded (docs/proof.md)."""
