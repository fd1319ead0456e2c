"""The audit of a simulator: its paths against the exact transition law."""
