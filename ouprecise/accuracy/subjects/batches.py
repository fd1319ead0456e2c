"""A program in any language, which reads questions as CSV and prints one line for each.

Questions are sent in batches, since a start can cost far more than an answer. A batch that goes
wrong is halved until one question is left to blame.
"""

import os
import shlex
import subprocess
import tempfile
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import IO, Any, Generic, NamedTuple, TypeVar

from ouprecise.accuracy.plurals import counted
from ouprecise.accuracy.subjects import processes
from ouprecise.accuracy.subjects.answer import one_line
from ouprecise.core.errors import InputError, shown
from ouprecise.files.writing import printable

Question = TypeVar("Question")
Table = Callable[[Sequence[Question]], Iterable[Iterable[object]]]  # the header, and the rows

_FIRST_BATCH, _GROWTH, _LARGEST_BATCH = 4, 40, 5000
_BATCH_SECONDS = 4.0  # or ten starts, if that is longer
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


class Fault(NamedTuple):
    """Why a question has no line."""

    why: str
    is_refusal: bool = False  # The program ended by itself, short of a crash.
    seconds: float = 0.0  # that it cost to find


class _Run(NamedTuple):
    lines: list[str]
    seconds: float
    fault: Fault | None  # why the lines cannot be matched to the questions
    timed_out: bool = False


class Batches(Generic[Question]):
    def __init__(
        self, words: Sequence[str], table: Table[Question], timeout: float, unit: str = "point"
    ) -> None:
        """`unit` is the word for a question."""
        self._words = words
        self._table = table
        self._timeout = timeout
        self._unit = unit
        self._size = _FIRST_BATCH
        self._each_seconds = 0.0
        # A run with no questions shows how long a start takes, which the timeout does not count.
        empty = self._run([], timeout + 5)
        self._start_seconds = 0 if empty.timed_out else 2 * empty.seconds

    def lines(
        self, questions: Iterable[Question], skips: Callable[[Question], bool]
    ) -> Iterator[tuple[Question, str | Fault]]:
        """Each question with its line, in order, but for those that are skipped."""
        waiting = deque(questions)
        while batch := self._next_batch(waiting, skips):
            run = self._timed(batch)
            if run.fault:
                yield from self._blame(batch, run, waiting)
                self._size = 1
            else:
                yield from zip(batch, run.lines, strict=True)
                self._grow(len(batch), run.seconds)

    def _next_batch(
        self, waiting: deque[Question], skips: Callable[[Question], bool]
    ) -> list[Question]:
        batch: list[Question] = []
        while waiting and len(batch) < self._size:
            question = waiting.popleft()
            if not skips(question):
                batch.append(question)
        return batch

    def _grow(self, count: int, seconds: float) -> None:
        """A small batch hardly shows what an answer costs beside a start, so it sets no limit."""
        spent = max(seconds - self._start_seconds / 2, 1e-6)
        if count >= self._size or spent > self._start_seconds:
            self._each_seconds = spent / count
        allowed = min(max(_BATCH_SECONDS, 5 * self._start_seconds), self._timeout / 4)
        fits = allowed / max(self._each_seconds, 1e-9)
        self._size = max(1, int(min(max(_GROWTH * count, self._size), _LARGEST_BATCH, fits)))

    def _blame(
        self, batch: list[Question], run: _Run, waiting: deque[Question]
    ) -> Iterator[tuple[Question, str | Fault]]:
        """Answer the questions up to the first faulty one, and put the others back."""
        began = time.monotonic() - run.seconds
        size = len(batch)
        while len(batch) > 1:
            batch, later = batch[: len(batch) // 2], batch[len(batch) // 2 :]
            first = self._timed(batch)
            if first.fault:
                run, size = first, len(batch)
                waiting.extendleft(reversed(later))
            else:
                yield from zip(batch, first.lines, strict=True)
                batch = later
        alone = run if size == 1 else self._timed(batch)
        if run.timed_out and not alone.fault:  # The batch was only slower than foreseen.
            yield batch[0], alone.lines[0]
            return
        assert run.fault
        together = f"in a run of {counted(size, self._unit)}, though not for this one alone, "
        fault = alone.fault or Fault(together + run.fault.why)
        yield batch[0], fault._replace(seconds=time.monotonic() - began)

    def _timed(self, batch: list[Question]) -> _Run:
        """A whole batch has no longer than one question has, so no slow one can hide in it."""
        foreseen = 0.5 + self._start_seconds + 5 * len(batch) * self._each_seconds
        allowed = min(self._timeout, foreseen) if batch[1:] else self._timeout
        return self._run(batch, self._start_seconds + allowed)

    def _run(self, batch: list[Question], seconds: float) -> _Run:
        text = "".join(",".join(map(str, cells)) + "\n" for cells in self._table(batch))
        # Files, unlike pipes, never block, and no process that is left behind can hold them open.
        new = tempfile.TemporaryFile
        with new() as given, new() as printed, new() as errors:
            given.write(text.encode())
            given.seek(0)
            began = time.monotonic()
            status = self._status(given, printed, errors, began + seconds)
            taken = time.monotonic() - began
            if status is None and _is_flooded(printed, errors):
                return _Run([], taken, Fault(f"printed more than {_MAX_OUTPUT:,} bytes"))
            if status is None:
                return _Run([], taken, Fault(processes.too_slow(self._timeout)), True)
            lines = _lines(printed)
            if status == 0 and len(lines) == len(batch):
                return _Run(lines, taken, None)
            return _Run([], taken, self._fault(status, lines, len(batch), _lines(errors)))

    def _fault(self, status: int, lines: list[str], count: int, errors: list[str]) -> Fault:
        why = processes.ending(status)
        if status == 0:
            why = f"printed {counted(len(lines), 'line')} for {counted(count, self._unit)}"
            why += "".join(f", from {shown(line)} on" for line in lines[:1])
        if errors:
            why += f"; it said: {one_line(' '.join(errors[-3:]))}"
        return Fault(why, is_refusal=not processes.is_crash(status))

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
