"""The law of T times an estimate of λ, from the moment generating function of S − cQ."""
