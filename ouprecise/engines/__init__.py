"""The numerical methods that turn formulas into digits."""
