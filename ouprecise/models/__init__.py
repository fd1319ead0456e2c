"""What is estimated: regressors, record and start. Mathematics only, with no input or output."""

from ouprecise.core.limits import REGRESSORS
from ouprecise.core.point import AnyPoint, ARPoint
from ouprecise.models.continuous import Continuous
from ouprecise.models.model import Model
from ouprecise.models.sampled import Autoregression, Euler, Logarithm

__all__ = ["Continuous", "Model", "model_of"]


def model_of(point: AnyPoint) -> Model:
    """The model of `point.scale` times an estimate. No other code builds one from a point."""
    one = _single_record(point)
    if point.records == 1:
        return one
    from ouprecise.models.pooled import Pooled  # It loads NumPy, which is slow to import.

    return Pooled(one, point.records)


def _single_record(point: AnyPoint) -> Model:
    regressors = REGRESSORS.get(point.estimator, 0)  # An estimator of α fits none.
    if isinstance(point, ARPoint):
        return Autoregression(regressors, point.x2, point.steps, point.phi)
    if point.steps is None:
        return Continuous(regressors, point.x2, point.u)
    kind = {"euler": Euler, "log": Logarithm}[point.scheme]
    return kind(regressors, point.x2, point.steps, point.u)
