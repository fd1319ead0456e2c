"""Bytes as lines of text, in the encoding that the file was saved in."""

import codecs
import io
from collections.abc import Iterator
from functools import partial
from typing import IO

from ouprecise.core.errors import InputError

MAX_LINE = 1_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # It starts like the mark of UTF-16, so it comes first.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"%PDF-": "a PDF document; save the table as CSV",
    b"{\\rtf": "rich text; save it as plain text",
}


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# Digits and delimiters are the same in every legacy code page, so a wrong guess garbles only words.
codecs.register_error("ouprecise-western", _as_western)


def encoding_of(head: bytes, name: str) -> str:
    """The encoding of a file that starts with `head`."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for signature, kind in _NOT_TEXT.items():
        if head.startswith(signature):
            raise InputError(f"{name} is {kind}")
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 8 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8-sig"


def text_lines(stream: IO[bytes], encoding: str, name: str) -> Iterator[str]:
    """Yield the lines from the start of `stream`, each ending in a line feed if it had an end."""
    stream.seek(0)
    errors = "ouprecise-western" if encoding == "utf-8-sig" else "replace"
    text = io.TextIOWrapper(stream, encoding, errors)
    try:
        for number, line in enumerate(iter(partial(text.readline, MAX_LINE), ""), 1):
            if len(line) == MAX_LINE:
                raise InputError(f"{name}, line {number}: longer than {MAX_LINE:,} characters")
            if "\0" in line:
                raise InputError(f"{name}, line {number}: binary data, not a table in text")
            # Files that were joined keep their byte-order marks, and DOS ends one with Ctrl-Z.
            yield line.lstrip("\ufeff\x1a")
    finally:
        if not stream.closed:
            text.detach()
