"""Code that people ship, such as a fitter or a simulator: a function or a program, behind one face.

Each call gives some numbers, or the reason why there are none.
"""

import contextlib
import random
import re
import shlex
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ouprecise.accuracy.subjects import processes, target
from ouprecise.accuracy.subjects.answer import summary
from ouprecise.accuracy.subjects.batches import Batches, Fault, Table, command_words
from ouprecise.accuracy.subjects.signature import name_of
from ouprecise.accuracy.subjects.subject import PATIENCE
from ouprecise.accuracy.subjects.worker import Adapter, LostError, Worker
from ouprecise.core.errors import InputError, shown
from ouprecise.core.exact import Number
from ouprecise.core.parallel import progress
from ouprecise.files.spelling import Spelling, result_text

SKIPPED = f"was not asked, since crashes and hangs had already cost {PATIENCE:g} s"


class Reply(NamedTuple):
    value: Any = None
    why: str = ""  # if there is no value
    is_lost: bool = False  # It crashed or hung, and did not merely turn the question down.


class Calling(NamedTuple):
    """How one kind of subject is asked."""

    unit: str  # the word for a question
    adapt: Callable[[Any], Adapter]  # for a function; its replies are `Reply`s
    table: Table[Any]  # for a program: its input
    read: Callable[[list[float]], Any]  # and a value, from the numbers on its line


class Shipped(NamedTuple):
    name: str
    description: Any  # the adapter's, or None for a program
    replies: Callable[[Sequence[Any]], list[Reply]]


@contextlib.contextmanager
def opened(
    function: object, run: object, calling: Calling, timeout: Number | None
) -> Iterator[Shipped]:
    """Start the subject, and stop it afterwards, whatever happens."""
    if (function is None) == (run is None):
        raise InputError("give one subject: a function, or a program to run")
    seconds = processes.checked_timeout(timeout)
    patience = _Patience()
    with processes.cleaning_up_on_signals():
        if run is not None:
            words = command_words(run)
            batches = Batches(words, calling.table, seconds, calling.unit)
            yield Shipped(shlex.join(words), None, _asking(_of_program, batches, calling, patience))
            return
        if not (
            callable(function) or (isinstance(function, str) and target.names_function(function))
        ):
            raise InputError(
                f"the subject must be a function, or be named like file.py:function, not "
                f"{shown(function)}; a program goes in run"
            )
        with contextlib.closing(Worker(function, calling.adapt, seconds)) as worker:
            name = function if isinstance(function, str) else name_of(function)
            yield Shipped(name, worker.description, _asking(_of_worker, worker, calling, patience))


def guarded(call: Callable[[], Any], seed: int) -> Reply:
    """In the child: the value of a call. Code that uses the global generators repeats itself."""
    random.seed(seed)
    np.random.seed(seed)
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            return Reply(call())
    except MalformedError as error:
        return Reply(why=str(error))
    except (Exception, SystemExit) as error:
        return Reply(why=f"raised {summary(error)}")


class MalformedError(Exception):
    """A subject's result has the wrong form. The message says how, after the subject's name."""


class _Patience:
    lost_seconds = 0.0

    def is_spent(self, _question: object = None) -> bool:
        return self.lost_seconds > PATIENCE


def _asking(
    replies: Callable[..., Iterator[Reply]], subject: object, calling: Calling, patience: _Patience
) -> Callable[[Sequence[Any]], list[Reply]]:
    def ask(questions: Sequence[Any]) -> list[Reply]:
        work = replies(subject, questions, calling, patience)
        found = list(progress(work, len(questions), "audit", calling.unit))
        return found + [Reply(why=SKIPPED, is_lost=True)] * (len(questions) - len(found))

    return ask


def _of_worker(
    worker: Worker, questions: Sequence[Any], _calling: Calling, patience: _Patience
) -> Iterator[Reply]:
    for question in questions:
        if patience.is_spent():
            return
        asked = worker.ask(question)
        try:
            yield worker.reply(asked)
        except LostError as lost:
            patience.lost_seconds += time.monotonic() - asked + worker.start_seconds
            yield Reply(why=str(lost), is_lost=True)


def _of_program(
    batches: Batches[Any], questions: Sequence[Any], calling: Calling, patience: _Patience
) -> Iterator[Reply]:
    for _, line in batches.lines(questions, patience.is_spent):
        if isinstance(line, Fault):
            patience.lost_seconds += line.seconds
            yield Reply(why=line.why, is_lost=not line.is_refusal)
            continue
        try:
            yield Reply(calling.read([_number(word) for word in re.findall(r"[^\s,;]+", line)]))
        except MalformedError as error:
            yield Reply(why=str(error))


def _number(word: str) -> float:
    """As any language prints it. R's NA is NaN."""
    with contextlib.suppress(ValueError):
        return float(word)
    try:
        text = result_text(word, Spelling(), "a number")
        return float.fromhex(text) if "x" in text.lower() else float(text)
    except ValueError:
        raise MalformedError(f"printed {shown(word)}, which is not a number") from None
