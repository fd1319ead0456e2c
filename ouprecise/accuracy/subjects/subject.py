"""What every kind of subject has in common, and the simplest kind: a function in this process."""

import inspect
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from ouprecise.accuracy.case import Arguments, Case
from ouprecise.accuracy.spans import regime_of
from ouprecise.accuracy.subjects.answer import Answer, answer_of, summary
from ouprecise.accuracy.subjects.signature import Signature, parameters

PATIENCE = 20.0  # seconds that crashes and hangs may cost before points are skipped


class Subject(ABC):
    """Something that answers cases. Whoever opens one closes it."""

    rounds: int | None = None  # the most for one stage of a search, if each costs a start

    def __init__(self, signature: Signature) -> None:
        self.signature = signature
        self.skipped = 0
        self._lost_seconds = 0.0
        self._lost_in: set[tuple[str, bool]] = set()

    @abstractmethod
    def answers(self, cases: Sequence[Case]) -> Iterator[tuple[Case, Answer]]:
        """Each case with its answer, in order, but for those that are skipped."""

    def close(self) -> None:  # noqa: B027
        """Stop whatever was started."""

    def _lost(self, case: Case, seconds: float) -> None:
        """Note a crash or a hang. The audit has then failed, whatever is skipped later."""
        self._lost_seconds += seconds
        self._lost_in.add(_neighbourhood(case))

    def _skips(self, case: Case) -> bool:
        skip = self._lost_seconds > PATIENCE and _neighbourhood(case) in self._lost_in
        self.skipped += skip
        return skip


def _neighbourhood(case: Case) -> tuple[str, bool]:
    return regime_of(case.point), case.point.u < 0


class Function(Subject):
    """A function that is called with floats, and with only the arguments that it names."""

    def __init__(
        self, function: Callable[..., Any], quantity: str, sampled: bool, asked: Sequence[str] = ()
    ) -> None:
        super().__init__(Signature.of_function(function, quantity, sampled, asked))
        self._function = function
        self._by_position = [
            each
            for each in parameters(function).values()
            if each.kind is inspect.Parameter.POSITIONAL_ONLY
        ]

    def answers(self, cases: Sequence[Case]) -> Iterator[tuple[Case, Answer]]:
        return ((case, self.call(self.signature.keywords(case))) for case in cases)

    def call(self, keywords: Arguments) -> Answer:
        leading = [keywords.pop(each.name, each.default) for each in self._by_position]
        try:
            with warnings.catch_warnings(action="ignore"):
                return answer_of(self._function(*leading, **keywords))
        except (Exception, SystemExit) as error:
            return Answer.none(f"raised {summary(error)}", error)
