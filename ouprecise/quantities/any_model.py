"""From a Laplace transform to `Value`s: the part that `general` and `cir` share."""

from fractions import Fraction

from ouprecise.core.establish import Result, establish
from ouprecise.core.value import Value
from ouprecise.engines.mpmath import theorems
from ouprecise.engines.mpmath.user_laplace import UserLaplace
from ouprecise.laws.base import from_first_two
from ouprecise.quantities.bias_mse import Moments

_ATTEMPTS = 4


def moments(transform: UserLaplace, weight: Fraction, digits: int) -> Moments:
    def compute(bits: int) -> list[Result]:
        return list(from_first_two(*theorems.bias_and_mse(transform, weight, bits)).values())

    return Moments(*establish(compute, digits, proven=False, attempts=_ATTEMPTS))


def cramer_rao(transform: UserLaplace, weight: Fraction, digits: int) -> Value:
    def compute(bits: int) -> list[Result]:
        return [theorems.cramer_rao(transform, weight, bits)]

    return establish(compute, digits, proven=False, attempts=_ATTEMPTS)[0]
