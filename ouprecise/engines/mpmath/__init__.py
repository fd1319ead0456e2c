"""The `mpmath` engine: tanh-sinh quadrature of numerical derivatives."""
