"""A `Subject` that is a program: it reads points as CSV and prints one number a line."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from ouprecise.accuracy.case import Case
from ouprecise.accuracy.subjects.answer import Answer, answer_in
from ouprecise.accuracy.subjects.batches import Batches, Fault
from ouprecise.accuracy.subjects.signature import Signature
from ouprecise.accuracy.subjects.subject import Subject
from ouprecise.core.errors import InputError, shown
from ouprecise.files.spelling import Spelling, result_text


class Program(Subject):
    rounds = 6

    def __init__(self, words: Sequence[str], signature: Signature, timeout: float) -> None:
        super().__init__(signature)
        self._batches: Batches[Case] = Batches(words, self._table, timeout)

    def answers(self, cases: Sequence[Case]) -> Iterator[tuple[Case, Answer]]:
        # A run's points must have the same columns.
        for _, alike in groupby(cases, lambda case: tuple(self.signature.keywords(case))):
            for case, line in self._batches.lines(alike, self._skips):
                if isinstance(line, Fault):
                    self._lost(case, line.seconds)
                    yield case, Answer.none(line.why, Exception() if line.is_refusal else None)
                else:
                    yield case, _answer(line)

    def _table(self, cases: Sequence[Case]) -> list[Iterable[object]]:
        rows = [self.signature.keywords(case) for case in cases]
        return [rows[0] if rows else self.signature.takes, *(row.values() for row in rows)]


def _answer(line: str) -> Answer:
    try:
        answer = answer_in(result_text(line.strip(), Spelling(), "the result"))
    except InputError:
        return Answer.none(f"printed {shown(line)}, which is not a number", Exception())
    return Answer.none(f"printed {shown(line)}", Exception()) if answer.number.is_nan() else answer
