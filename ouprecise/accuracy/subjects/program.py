"""A program in any language, which reads points as CSV and prints one number a line.

Points are sent in batches, since a start can cost far more than a point. A batch that goes wrong
is halved until one point is left to blame.
"""

import os
import shlex
import subprocess
import tempfile
import time
from collections import deque
from collections.abc import Iterator, Sequence
from typing import IO, Any, NamedTuple

from ouprecise.accuracy.case import Case
from ouprecise.accuracy.subjects import processes
from ouprecise.accuracy.subjects.answer import Answer, answer_in, one_line
from ouprecise.accuracy.subjects.signature import Signature
from ouprecise.accuracy.subjects.subject import Subject
from ouprecise.core.errors import InputError, shown
from ouprecise.files.spelling import Spelling, result_text
from ouprecise.files.writing import printable

_GROWTH, _LARGEST_BATCH, _BATCH_SECONDS = 8, 1000, 4.0
_MAX_OUTPUT = 50 * 2**20  # bytes in one run
_GLANCE = 0.05


def command_words(run: object) -> list[str]:
    """Text is split at spaces and keeps quoted words whole. No shell ever sees it."""
    words: Any = run
    if isinstance(run, str):
        try:
            words = shlex.split(run.replace("\\", "\\\\") if os.name == "nt" else run)
        except ValueError as error:
            raise InputError(f"cannot split the command {shown(run, 80)}: {error}") from None
    elif isinstance(run, os.PathLike):
        words = [run]
    is_list = isinstance(words, list | tuple)
    if is_list and words and all(isinstance(word, str | os.PathLike) for word in words):
        return [os.fspath(word) for word in words]
    raise InputError(f"run must be a command, such as ['./engine', 'bias'], not {shown(run)}")


class _Run(NamedTuple):
    lines: list[str]
    seconds: float
    fault: Answer | None  # why the lines cannot be matched to the points
    timed_out: bool = False


class Program(Subject):
    width = 8

    def __init__(self, words: Sequence[str], signature: Signature, timeout: float) -> None:
        super().__init__(signature)
        self._words, self._timeout = words, timeout
        self._size, self._point_seconds = 1, 0.0
        # A run with no points shows how long a start takes, which the timeout does not count.
        empty = self._run([], timeout + 5)
        self._start_seconds = 0 if empty.timed_out else 2 * empty.seconds

    def answers(self, cases: Sequence[Case]) -> Iterator[tuple[Case, Answer]]:
        waiting = deque(cases)
        while batch := self._next_batch(waiting):
            run = self._timed(batch)
            if run.fault:
                yield from self._blame(batch, run, waiting)
                self._size = 1
            else:
                yield from zip(batch, map(_answer, run.lines), strict=True)
                self._grow(len(batch), run.seconds)

    def _next_batch(self, waiting: deque[Case]) -> list[Case]:
        """The next cases, as long as they have the same columns."""
        batch: list[Case] = []
        while waiting and len(batch) < self._size:
            if batch and (batch[0].point.steps is None) != (waiting[0].point.steps is None):
                break
            if not self._skips(case := waiting.popleft()):
                batch.append(case)
        return batch

    def _grow(self, count: int, seconds: float) -> None:
        self._point_seconds = max(seconds - self._start_seconds / 2, 1e-6) / count
        fits = min(_BATCH_SECONDS, self._timeout / 4) / self._point_seconds
        self._size = max(1, int(min(max(_GROWTH * count, self._size), _LARGEST_BATCH, fits)))

    def _blame(
        self, batch: list[Case], run: _Run, waiting: deque[Case]
    ) -> Iterator[tuple[Case, Answer]]:
        """Answer the cases up to the first faulty one, and put the others back."""
        began, size = time.monotonic() - run.seconds, len(batch)
        while len(batch) > 1:
            batch, later = batch[: len(batch) // 2], batch[len(batch) // 2 :]
            if (first := self._timed(batch)).fault:
                run, size = first, len(batch)
                waiting.extendleft(reversed(later))
            else:
                yield from zip(batch, map(_answer, first.lines), strict=True)
                batch = later
        alone = run if size == 1 else self._timed(batch)
        if run.timed_out and not alone.fault:  # The batch was only slower than foreseen.
            yield batch[0], _answer(alone.lines[0])
            return
        assert run.fault
        self._lost(batch[0], time.monotonic() - began)
        together = f"in a run of {size} points, though not for this one alone, {run.fault.text}"
        yield batch[0], alone.fault or Answer.none(together)

    def _timed(self, batch: list[Case]) -> _Run:
        """A whole batch has no longer than one point has, so no slow point can hide in it."""
        foreseen = 0.5 + 5 * len(batch) * self._point_seconds
        allowed = min(self._timeout, foreseen) if batch[1:] else self._timeout
        return self._run(batch, self._start_seconds + allowed)

    def _run(self, batch: list[Case], seconds: float) -> _Run:
        rows = [self.signature.keywords(case) for case in batch]
        table = [rows[0] if rows else self.signature.takes, *(row.values() for row in rows)]
        text = "".join(",".join(map(str, cells)) + "\n" for cells in table)
        # Files, unlike pipes, never block, and no process that is left behind can hold them open.
        new = tempfile.TemporaryFile
        with new() as given, new() as printed, new() as errors:
            given.write(text.encode())
            given.seek(0)
            began = time.monotonic()
            status = self._status(given, printed, errors, began + seconds)
            taken = time.monotonic() - began
            if status is None and _is_flooded(printed, errors):
                return _Run([], taken, Answer.none(f"printed more than {_MAX_OUTPUT:,} bytes"))
            if status is None:
                return _Run([], taken, Answer.none(processes.too_slow(self._timeout)), True)
            lines = _lines(printed)
            if status == 0 and len(lines) == len(batch):
                return _Run(lines, taken, None)
            return _Run([], taken, _fault(status, lines, len(batch), _lines(errors)))

    def _status(
        self, given: IO[bytes], printed: IO[bytes], errors: IO[bytes], deadline: float
    ) -> int | None:
        """Run the program. If it has to be stopped, it has no status."""
        try:
            process = subprocess.Popen(self._words, stdin=given, stdout=printed, stderr=errors)
        except (OSError, ValueError) as error:
            first = self._words[0]
            here = os.path.isfile(first) and not os.path.dirname(first)
            advice = f"; for the file in this folder, write ./{first}" * here
            cause = getattr(error, "strerror", error)
            raise InputError(printable(f"cannot run {first}: {cause}{advice}")) from None
        try:
            while time.monotonic() < deadline and not _is_flooded(printed, errors):
                try:
                    return process.wait(_GLANCE)
                except subprocess.TimeoutExpired:
                    continue
            return None
        finally:
            if process.returncode is None:
                processes.kill(process.pid)
                process.wait()


def _is_flooded(*files: IO[bytes]) -> bool:
    return any(os.fstat(file.fileno()).st_size > _MAX_OUTPUT for file in files)


def _lines(file: IO[bytes]) -> list[str]:
    file.seek(0)
    return file.read(_MAX_OUTPUT).decode("utf-8-sig", "replace").rstrip().splitlines()


def _fault(status: int, lines: list[str], points: int, errors: list[str]) -> Answer:
    why = processes.ending(status)
    if status == 0:
        counts = (
            f"{len(lines)} line{'s' * (len(lines) != 1)} for {points} point{'s' * (points != 1)}"
        )
        why = f"printed {counts}" + "".join(f", from {shown(line)} on" for line in lines[:1])
    if errors:
        why += f"; it said: {one_line(' '.join(errors[-3:]))}"
    return Answer.none(why, Exception() if status >= 0 else None)


def _answer(line: str) -> Answer:
    try:
        answer = answer_in(result_text(line.strip(), Spelling(), "the result"))
    except InputError:
        return Answer.none(f"printed {shown(line)}, which is not a number", Exception())
    return Answer.none(f"printed {shown(line)}", Exception()) if answer.number.is_nan() else answer
