"""What is estimated: regressors, record and start. Mathematics only, with no input or output."""

from ouprecise.core.limits import REGRESSORS
from ouprecise.core.point import Point
from ouprecise.models.continuous import Continuous
from ouprecise.models.model import Model

__all__ = ["Continuous", "Model", "model_of"]


def model_of(point: Point) -> Continuous:
    """The model of T times an estimate of λ."""
    return Continuous(REGRESSORS[point.estimator], point.x2, point.u)
