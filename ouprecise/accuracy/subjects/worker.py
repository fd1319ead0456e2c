"""A user's function in a child process, where it can exit, crash or hang without ending the audit.

Parent and child exchange pickles over two pipes. The child wraps the function in an `Adapter`, and
sends its description, or an `InputError`. Then it sends one reply for each question.
"""

import contextlib
import ctypes
import json
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable
from typing import IO, Any, NamedTuple, Protocol

import cloudpickle

from ouprecise.accuracy.subjects import processes
from ouprecise.accuracy.subjects.answer import summary
from ouprecise.accuracy.subjects.signature import name_of
from ouprecise.accuracy.subjects.target import is_only_here, resolve
from ouprecise.core.errors import InputError
from ouprecise.core.parallel import exit_with
from ouprecise.files.writing import printable

_IMPORT_SECONDS = 120.0  # or the timeout, if that is longer
_GLANCE, _GRACE = 0.1, 2.0
_CAN_FORK = sys.platform == "linux"  # On macOS a forked child may crash in the system's libraries.
_START = (
    "import json, sys; sys.path[:] = json.loads(sys.argv.pop()); "
    f"from {__name__} import _serve_standard_streams; _serve_standard_streams()"
)


class Adapter(Protocol):
    """Calls the function in the child. All that it returns is plain data."""

    @property
    def description(self) -> Any: ...

    def reply(self, question: Any) -> Any: ...


class _Job(NamedTuple):
    function: Callable[..., Any] | str
    adapt: Callable[[Any], Adapter]
    parent: int


class LostError(Exception):
    """The child ended or ran out of time. The message says which."""


class Worker:
    """A named function gets a fresh interpreter. Any other is inherited, where one can fork.

    A child that is lost is replaced at the next question.
    """

    def __init__(
        self, function: Callable[..., Any] | str, adapt: Callable[[Any], Adapter], timeout: float
    ) -> None:
        if isinstance(function, str) and is_only_here(function):
            function = resolve(function)
        self._job = _Job(function, adapt, os.getpid())
        self._timeout = timeout
        self._child: _Child | None = None
        began = time.monotonic()
        self.description = self._start()
        self.start_seconds = time.monotonic() - began

    def ask(self, question: object) -> float:
        """Send a question, and return when that was."""
        if self._child is None:
            self._start()
        assert self._child
        asked = time.monotonic()
        self._child.send(question)
        return asked

    def reply(self, asked: float) -> Any:
        """The reply to the last question, or a `LostError`."""
        assert self._child
        try:
            return self._child.receive(asked, self._timeout)
        except LostError:
            self._child = None
            raise

    def close(self) -> None:
        if self._child:
            self._child.stop(_GRACE)

    def _start(self) -> Any:
        self._child = _Child(self._job)
        try:
            first = self._child.receive(time.monotonic(), max(self._timeout, _IMPORT_SECONDS))
            if isinstance(first, InputError):
                raise first
        except BaseException as error:
            self.close()
            if isinstance(error, LostError):
                function = self._job.function
                name = function if isinstance(function, str) else name_of(function)
                raise InputError(f"cannot import {printable(name)}: Python {error}") from None
            raise
        return first


class _Child:
    """The parent's end of one child process."""

    def __init__(self, job: _Job) -> None:
        self._process: subprocess.Popen[bytes] | _Fork
        if isinstance(job.function, str) or not _CAN_FORK:
            message = _pickled(job)
            # With -P, a user's json.py in the current folder shadows nothing.
            path = json.dumps([os.fspath(entry) for entry in sys.path])
            command = [sys.executable, "-P", "-c", _START, path]
            self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
            self._write(message)
        else:
            self._process = _Fork(job)
        self._inbox: queue.SimpleQueue[tuple[float, Any]] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, message: object) -> None:
        self._write(pickle.dumps(message))

    def receive(self, asked: float, timeout: float) -> Any:
        """The next message, if it comes within `timeout` of the time `asked`."""
        while True:
            # A process that the function forked may hold the pipe open, so its end proves nothing.
            over = self._process.poll() is not None or time.monotonic() > asked + timeout
            try:
                arrived, message = self._inbox.get(timeout=_GLANCE)
            except queue.Empty:
                if over:
                    raise self._lost(0, timeout) from None
                continue
            if message is None:
                raise self._lost(_GRACE, timeout)
            if arrived > asked + timeout:
                raise self._lost(0, timeout)
            return message

    def stop(self, grace: float) -> int | None:
        """The child's status, if it ends by itself within `grace` seconds. Else it is killed."""
        assert self._process.stdin
        if (status := self._process.poll()) is None and grace:
            self.send(None)
            limit = time.monotonic() + grace
            while (status := self._process.poll()) is None and time.monotonic() < limit:
                time.sleep(0.002)
        if status is None:
            processes.kill(self._process.pid)
            self._process.wait()
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        return status

    def _lost(self, grace: float, timeout: float) -> LostError:
        status = self.stop(grace)
        return LostError(
            processes.too_slow(timeout) if status is None else processes.ending(status)
        )

    def _write(self, data: bytes) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError, ValueError):  # The child is gone: `receive` says so.
            self._process.stdin.write(data)
            self._process.stdin.flush()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as stream, contextlib.suppress(Exception):
            while True:
                message = pickle.load(stream)
                self._inbox.put((time.monotonic(), message))
        self._inbox.put((time.monotonic(), None))


def _pickled(job: _Job) -> bytes:
    try:
        return bytes(cloudpickle.dumps(job))  # It takes a lambda or a notebook's function too.
    except Exception as error:
        raise InputError(
            f"{name_of(job.function)} cannot be sent to a child process ({summary(error)}); "
            "name it like module:function or file.py:function"
        ) from None


class _Fork:
    """A copy of this process, with the part of `subprocess.Popen` that `_Child` uses."""

    def __init__(self, job: _Job) -> None:
        (questions, ask), (hear, replies) = os.pipe(), os.pipe()
        _flush()
        with warnings.catch_warnings(action="ignore"):  # Python warns if there are other threads.
            self.pid = os.fork()
        if not self.pid:
            try:
                os.close(ask)
                os.close(hear)
                _serve(os.fdopen(questions, "rb"), os.fdopen(replies, "wb"), lambda: job)
                _flush()
            finally:
                os._exit(0)
        os.close(questions)
        os.close(replies)
        self.stdin, self.stdout = os.fdopen(ask, "wb"), os.fdopen(hear, "rb")
        self._status: int | None = None

    def poll(self, options: int | None = None) -> int | None:
        if self._status is None:
            pid, status = os.waitpid(self.pid, os.WNOHANG if options is None else options)
            self._status = os.waitstatus_to_exitcode(status) if pid else None
        return self._status

    def wait(self) -> None:
        self.poll(0)


def _serve_standard_streams() -> None:
    questions, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    _serve(questions, replies, lambda: pickle.load(questions))


def _serve(questions: IO[bytes], replies: IO[bytes], job: Callable[[], _Job]) -> None:
    """The child's whole life. What the function prints, in any language, goes to standard error."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent.
    processes.restore_default_signals()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr

    def reply(message: object) -> None:
        replies.write(pickle.dumps(message))
        replies.flush()

    given, adapt, parent = job()
    exit_with(parent)
    try:
        adapter = adapt(resolve(given) if isinstance(given, str) else given)
    except InputError as error:
        return reply(error)
    reply(adapter.description)
    with contextlib.suppress(EOFError, BrokenPipeError):
        while (question := pickle.load(questions)) is not None:
            reply(adapter.reply(question))


def _flush() -> None:
    for stream in (sys.stdout, sys.stderr, sys.__stdout__):
        with contextlib.suppress(AttributeError, OSError, ValueError):
            stream.flush()  # type: ignore[union-attr]
    with contextlib.suppress(OSError):
        ctypes.CDLL(None).fflush(None)
