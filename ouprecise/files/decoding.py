"""Bytes as lines of text, in the encoding that the file was saved in."""

import codecs
import io
import re
from collections.abc import Iterator
from typing import IO

from ouprecise.core.errors import InputError

MAX_LINE = 1_000_000

_CHUNK = 2**15
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # It starts like the mark of UTF-16, so it comes first.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"%PDF-": "a PDF document; save the table as CSV",
    b"{\\rtf": "rich text; save it as plain text",
    b"MATLAB 7.3": "in MATLAB's format 7.3; save it with the option -v7, or as CSV",
    b"\x89HDF": "an HDF5 file; save the table as CSV",
    **{
        bytes([0x80, protocol]): "a Python pickle, which is never opened, since it can run any "
        "code; save the table as CSV"
        for protocol in range(2, 6)
    },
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


def text_chunks(stream: IO[bytes], encoding: str, name: str) -> Iterator[str]:
    """Whole lines from the start of `stream`, many at a time, each ending in a line feed."""
    stream.seek(0)
    errors = "ouprecise-western" if encoding == "utf-8-sig" else "replace"
    text, before = io.TextIOWrapper(stream, encoding, errors), 0
    try:
        while chunk := text.read(_CHUNK):
            chunk += text.readline(MAX_LINE)
            if "\0" in chunk:
                number = before + 1 + chunk.count("\n", 0, chunk.index("\0"))
                raise InputError(f"{name}, line {number}: binary data, not a table in text")
            chunk += "\n" * (chunk[-1] != "\n")
            before += chunk.count("\n")
            if len(chunk) - chunk.rfind("\n", 0, -1) > MAX_LINE:
                raise InputError(f"{name}, line {before}: longer than {MAX_LINE:,} characters")
            # Files that were joined keep their byte-order marks, and DOS ends one with Ctrl-Z.
            is_marked = "\ufeff" in chunk or "\x1a" in chunk
            yield re.sub("(?m)^[\ufeff\x1a]+", "", chunk) if is_marked else chunk
    finally:
        if not stream.closed:
            text.detach()
