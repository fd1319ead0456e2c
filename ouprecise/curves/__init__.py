"""The bias or MSE on a whole range, with a proof. docs/curves.md is the manual, and the proof.

`curve` is the public face. Code within the package that needs the polynomials themselves calls
`building.build`, and gets a `pieces.Piecewise` for each moment. That has:

- `at(x)` and `over(ball)`: a ball around the function;
- `within(low, high)`: exact polynomials with their errors, which `Piece.cut` shortens;
- `fit(low, high, degree)`: one such polynomial for any part of the range;
- `distance(polynomial, low, high)`: the proven error of any polynomial, such as a rounded one.
"""

from ouprecise.curves.interface import Curve, curve

__all__ = ["Curve", "curve"]
