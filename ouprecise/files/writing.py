"""Write a file so that it is either complete or left as it was."""

import contextlib
import glob
import os
import secrets
import stat
from pathlib import Path
from typing import TypeAlias

from ouprecise.core.errors import InputError, shown

PathLike: TypeAlias = str | os.PathLike[str]


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Replace the file at `path` in one step. Text is saved as UTF-8, with its own line ends.

    A kill, a full disk or any other failure leaves an existing file untouched. The folder must
    exist. A symbolic link is followed, and a device or a pipe is written to directly.
    """
    given = as_path(path, "the output file")
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    try:
        if given.exists() and not given.is_file():
            given.write_bytes(data)
        else:
            _replace(Path(os.path.realpath(given)), data)
    except OSError as error:
        raise file_error("write", given, error) from None


def remove_leftovers(path: Path) -> None:
    """Remove the temporary files of writes to `path` that were killed. None may be under way."""
    for leftover in path.parent.glob(f".{glob.escape(path.name[:40])}.{'[0-9a-f]' * 8}.tmp"):
        with contextlib.suppress(OSError):
            leftover.unlink()


def make_folder(path: PathLike) -> Path:
    """Create a folder and its parents, unless it exists."""
    folder = as_path(path, "the folder")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise InputError(f"{printable(folder)} is a file, not a folder") from None
    except OSError as error:
        raise file_error("create", folder, error) from None
    return folder


def as_path(path: object, name: str) -> Path:
    """Check that a user's argument can name a file."""
    text = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(text, str) or not text or "\0" in text:
        raise InputError(f"{name} must be a path, not {shown(path)}")
    return Path(text)


def printable(text: object) -> str:
    """A name for a message, with control characters escaped."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def file_error(verb: str, path: object, error: OSError) -> InputError:
    return InputError(f"cannot {verb} {printable(path)}: {error.strerror or error}")


def _replace(target: Path, data: bytes) -> None:
    temporary = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.tmp")
    try:
        with temporary.open("xb") as file:
            if target.exists():
                target.open("ab").close()  # A rename would get past a write protection.
                with contextlib.suppress(OSError):  # Not every file system has modes.
                    temporary.chmod(stat.S_IMODE(target.stat().st_mode))
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    except BaseException:
        with contextlib.suppress(OSError):
            temporary.unlink()
        raise
    with contextlib.suppress(OSError):  # Windows cannot open a folder.
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
