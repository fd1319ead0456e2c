"""What is estimated: regressors, record and start. Mathematics only, with no input or output."""

from ouprecise.core.limits import REGRESSORS
from ouprecise.core.point import AnyPoint, Point
from ouprecise.models.continuous import Continuous, Numerator
from ouprecise.models.model import Model
from ouprecise.models.sampled import Autoregression, Euler, Logarithm

__all__ = ["Continuous", "Euler", "Logarithm", "Model", "Numerator", "continuous_model", "model_of"]


def model_of(point: AnyPoint) -> Model:
    """The model of `point.scale` times an estimate of λ or φ."""
    regressors = REGRESSORS[point.estimator]
    if not isinstance(point, Point):
        return Autoregression(regressors, point.x2, point.steps, point.phi)
    if point.steps is None:
        return continuous_model(point)
    kind = {"euler": Euler, "log": Logarithm}[point.scheme]
    return kind(regressors, point.x2, point.steps, point.u)


def continuous_model(point: Point) -> Continuous:
    return Continuous(REGRESSORS[point.estimator], point.x2, point.u)
