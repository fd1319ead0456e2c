"""A `Subject` that is a function in a child process."""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from ouprecise.accuracy.case import Arguments, Case
from ouprecise.accuracy.subjects.answer import Answer
from ouprecise.accuracy.subjects.subject import Function, Subject
from ouprecise.accuracy.subjects.worker import LostError, Worker


class Child(Subject):
    def __init__(
        self,
        function: Callable[..., Any] | str,
        quantity: str,
        sampled: bool,
        timeout: float,
        asked: Sequence[str] = (),
    ) -> None:
        self._worker = Worker(function, partial(_Adapter, quantity, sampled, asked), timeout)
        super().__init__(self._worker.description)

    def answers(self, cases: Sequence[Case]) -> Iterator[tuple[Case, Answer]]:
        """The child works on the next case while the caller judges the last."""
        done: list[tuple[Case, Answer]] = []
        for case in cases:
            if self._skips(case):
                continue
            asked = self._worker.ask(self.signature.keywords(case))
            yield from done
            try:
                done = [(case, self._worker.reply(asked))]
            except LostError as lost:
                done = [(case, Answer.none(str(lost)))]
                self._lost(case, time.monotonic() - asked + self._worker.start_seconds)
        yield from done

    def close(self) -> None:
        self._worker.close()


class _Adapter:
    def __init__(self, quantity: str, sampled: bool, asked: Sequence[str], function: Any) -> None:
        self._function = Function(function, quantity, sampled, asked)
        self.description = self._function.signature

    def reply(self, question: Arguments) -> Answer:
        return self._function.call(question).portable()
