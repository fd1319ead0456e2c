"""The public functions: each checks its inputs, picks an engine and returns `Value`s."""
