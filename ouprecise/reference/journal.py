"""The record of finished values that lets an interrupted `generate` resume.

Each value is appended as one line with its own checksum, so a line that a kill or a full disk
cut short is recognised, and its value is computed again.
"""

import contextlib
import errno
import sys
from collections.abc import Iterator
from io import FileIO
from pathlib import Path

from ouprecise.core.errors import InputError
from ouprecise.core.parallel import announce
from ouprecise.core.version import __version__
from ouprecise.files.writing import file_error, printable
from ouprecise.reference import rows
from ouprecise.reference.entries import Request

JOURNAL = "unfinished.ouprecise-journal"

_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP)  # as on some networks


class Journal:
    def __init__(self, file: FileIO, path: Path, digits: int) -> None:
        self._file, self._path = file, path
        self._digits = digits
        self._done: dict[str, rows.Outcome] = {}
        file.seek(0)
        for line in file.readall().decode(errors="replace").split("\n"):
            if line.count(",") > 4 and rows.is_intact(line):
                key, value, method, agreed, _ = line.rsplit(",", 4)
                # The first cell names the release, but a value does not depend on that.
                self._done[key.partition(",")[2]] = rows.Outcome(value, method, int(agreed))

    def __contains__(self, request: Request) -> bool:
        return self._key(request) in self._done

    def __getitem__(self, request: Request) -> rows.Outcome:
        return self._done[self._key(request)]

    def add(self, request: Request, outcome: rows.Outcome) -> None:
        key = self._key(request)
        # The line feed goes first, to end a line that an earlier run left unfinished.
        data = ("\n" + rows.sealed([__version__, key, *map(str, outcome)])).encode()
        try:
            while data:
                data = data[self._file.write(data) :]
        except OSError as error:
            cause = file_error("write", self._path, error)
            raise InputError(f"{cause}; the values so far are kept, and a rerun resumes") from None
        self._done[key] = outcome

    def _key(self, request: Request) -> str:
        return ",".join(
            [str(self._digits), *rows.request_cells(request, rows.version_for([request]))]
        )


@contextlib.contextmanager
def open_journal(folder: Path, digits: int) -> Iterator[Journal]:
    """Take the folder for this run alone. The journal is removed once the block succeeds."""
    path = folder / JOURNAL
    with contextlib.ExitStack() as stack:
        try:
            stack.enter_context(_locked(folder))
            file = stack.enter_context(FileIO(path, "a+"))
            journal = Journal(file, path, digits)
        except OSError as error:
            raise file_error("write", path, error) from None
        finished = False
        try:
            yield journal
            finished = True
        finally:
            with contextlib.suppress(OSError):
                if finished or not path.stat().st_size:
                    file.close()  # Windows cannot remove an open file.
                    path.unlink()


def _has_locks(path: Path) -> bool:
    """Whether the file system can lock that file. filelock does not tell: older versions take its
    refusal for another's lock, and newer ones make do with a file, which outlives a kill.
    """
    if sys.platform == "win32":
        return True
    import fcntl

    with path.open("ab") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)  # Closing the file releases it.
        except OSError as error:
            return error.errno not in _NO_LOCKS
    return True


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system releases the lock when the process ends, however it ends."""
    import filelock  # slow to import

    path = folder / f"{JOURNAL}.lock"
    with contextlib.ExitStack() as stack:
        if _has_locks(path):
            try:
                stack.enter_context(filelock.FileLock(path, timeout=0))
            except filelock.Timeout:
                busy = f"another run is generating a set in {printable(folder)}"
                raise InputError(busy) from None
        else:
            announce(f"warning: {printable(folder)} cannot be locked; start no second run in it")
        try:
            yield
        finally:
            with contextlib.suppress(OSError):  # On Windows the release removes it.
                path.unlink()
