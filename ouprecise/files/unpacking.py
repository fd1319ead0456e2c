"""Take a file out of gzip, bzip2, xz or zip."""

import bz2
import gzip
import lzma
import os
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import IO, Any

from ouprecise.core.errors import InputError, shown
from ouprecise.files.names import matches
from ouprecise.files.writing import printable

ZIP = b"PK\x03\x04"

_BLOCK = 2**20
_OPENERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh[1-9]1AY&SY": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
}
_FAULTS = (OSError, EOFError, RuntimeError, ValueError, lzma.LZMAError, zlib.error)


def copied(stream: IO[bytes], stack: ExitStack, max_bytes: int) -> IO[bytes]:
    """A copy that can be read again. It stops soon after the limit."""
    copy = stack.enter_context(tempfile.SpooledTemporaryFile(16 * _BLOCK))  # noqa: SIM115
    while copy.tell() <= max_bytes and (block := stream.read(_BLOCK)):
        copy.write(block)
    return copy


def unpacked(
    stream: IO[bytes], name: str, choice: object, stack: ExitStack, max_bytes: int
) -> tuple[IO[bytes], str, object]:
    """The content and its name, and `choice` unless it served to pick a file from an archive."""
    stream.seek(0)
    head = stream.read(16)
    stream.seek(0)
    try:
        for signature, opener in _OPENERS.items():
            if re.match(signature, head):
                stream = copied(opener(stream), stack, max_bytes)
        if head.startswith(ZIP) and (members := _members(stream)):
            at = chosen(members, choice, name, "file") if members[1:] else 0
            name, choice = f"{name} ({printable(members[at])})", None if members[1:] else choice
            with zipfile.ZipFile(stream).open(members[at]) as member:
                stream = copied(member, stack, max_bytes)
    except InputError:
        raise
    except (*_FAULTS, zipfile.BadZipFile) as error:
        raise InputError(f"{name} cannot be unpacked: {printable(error)}") from None
    if stream.seek(0, os.SEEK_END) > max_bytes:
        raise InputError(f"{name} is larger than the limit of {max_bytes:,} bytes")
    return stream, name, choice


def chosen(titles: Sequence[str], choice: object, name: str, part: str) -> int:
    found = [] if choice is None else matches(choice, titles)
    if len(found) == 1:
        return found[0]
    problem = f"several {part}s" if found or choice is None else f"no {part} {shown(str(choice))}"
    listed = "; ".join(f"{at}: {shown(title)}" for at, title in enumerate(titles[:12], 1))
    way = "take one out, or give estimate --sheet" if choice is None else "give --sheet"
    raise InputError(f"{name} has {problem}; {way} a name or a number from: {listed}")


def is_npz(stream: IO[bytes]) -> bool:
    """Whether it is an archive of NumPy's arrays."""
    try:
        names = zipfile.ZipFile(stream).namelist()
    except zipfile.BadZipFile:
        return False
    return bool(names) and all(name.endswith(".npy") for name in names)


def _members(stream: IO[bytes]) -> list[str]:
    """The files of an archive; none if it is a workbook, NumPy's own, or damaged."""
    try:
        names = zipfile.ZipFile(stream).namelist()
    except zipfile.BadZipFile:
        return []
    if {"[Content_Types].xml", "mimetype"} & set(names) or is_npz(stream):
        return []
    return [name for name in names if not re.search(r"/$|(^|/)(__MACOSX|\.[^./])", name)]
