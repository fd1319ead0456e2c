"""The law of an estimate, from f(θ) = E exp(θZ): equation (13) of docs/theory.md."""
