"""manifest.json: the format's version, the checksum, and what made the values."""

import hashlib
import json
import platform
from pathlib import Path
from typing import NamedTuple

import flint
import gmpy2
import mpmath

from ouprecise.core.errors import InputError
from ouprecise.core.version import __version__
from ouprecise.files.writing import printable
from ouprecise.reference.rows import CONFIRMED, HEADERS, PROVEN

FORMAT = "ouprecise-reference"
VERSION = max(HEADERS)

_MAX_ROWS = 10**8
_METHODS = {
    PROVEN: "Arb encloses the value with every error term bounded, and a separate evaluation "
    "in mpmath gives the same digits, as many as the column 'agreed' says.",
    CONFIRMED: "Separate evaluations in Arb and in mpmath give the same digits, as many as the "
    "column 'agreed' says. Their errors are estimated, so this is not a proof.",
}


class Manifest(NamedTuple):
    rows: int
    sha256: str
    version: int


def checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def libraries() -> dict[str, str]:
    return {
        "ouprecise": __version__,
        "python": platform.python_version(),
        "python-flint": flint.__version__,
        "flint": flint.__FLINT_VERSION__,
        "mpmath": mpmath.__version__,
        "gmpy2": gmpy2.version(),
    }


def manifest_text(values: bytes, version: int) -> str:
    """The manifest for the bytes of a values.csv."""
    content = {
        "format": FORMAT,
        "version": version,
        "rows": values.count(b"\n") - 1,
        "sha256": checksum(values),
        "methods": _METHODS,
        "libraries": libraries(),
    }
    return json.dumps(content, indent=2) + "\n"


def parse_manifest(data: bytes, path: Path) -> Manifest | None:
    """Read a manifest, or return None if it is not one. A later version is an `InputError`."""
    try:
        content = json.loads(data)
    except (ValueError, RecursionError):
        return None
    match content:
        case {"format": name, "version": int(version)} if name == FORMAT and version > VERSION:
            raise InputError(
                f"{printable(path)} is in format version {version}, but ouprecise {__version__} "
                f"reads only up to version {VERSION}; upgrade ouprecise"
            )
        case {"format": name, "version": int(version), "rows": int(rows), "sha256": str(sha256)}:
            if name == FORMAT and version in HEADERS and 0 < rows <= _MAX_ROWS:
                return Manifest(rows, sha256, version)
    return None
