"""A reference set on disk: find it, read it with every fault named, and replace it safely."""

import codecs
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Literal, NamedTuple, get_args

from ouprecise.core import limits
from ouprecise.core.documentation import documented
from ouprecise.core.errors import InputError
from ouprecise.core.grid import describe
from ouprecise.files.sheet import MAX_BYTES
from ouprecise.files.writing import PathLike, as_path, file_error, printable, write_atomically
from ouprecise.reference import rows
from ouprecise.reference.entries import Entry, ReferenceSet, Request
from ouprecise.reference.manifest import Manifest, checksum, manifest_text, parse_manifest

VALUES, MANIFEST = "values.csv", "manifest.json"
# Two files cannot be replaced in one step. So the new manifest waits under this name while
# values.csv is replaced, and a reader takes whichever manifest matches.
NEXT_MANIFEST = "manifest.next.json"
Shipped = Literal["continuous", "trend", "sampled", "t-ratio", "pooled", "critical-values"]
# Each shipped set, and its folder.
SHIPPED = {name: "." if name == "continuous" else name for name in get_args(Shipped)}


class StoredRow(NamedTuple):
    line: int
    id: int
    entry: Entry

    def name(self) -> str:
        return f"row {self.id} (line {self.line}), {describe_request(self.entry)}"


class Reading(NamedTuple):
    rows: list[StoredRow]  # every row that can be read, even if it was changed
    problems: list[str]


@documented()
def load(directory: PathLike | None = None, *, shipped: Shipped | None = None) -> ReferenceSet:
    """Open a reference set, which by default is the first shipped one.

    The checksums are checked, and a set that fails them is an `InputError`.
    """
    folder = locate(directory, shipped)
    stored, problems = read_set(folder)
    if problems:
        more = f" ('ouprecise reference verify' lists all {len(problems)} problems)"
        raise InputError(
            f"the reference set in {printable(folder)} is damaged: {problems[0]}"
            + more * (len(problems) > 1)
        )
    return ReferenceSet(row.entry for row in stored)


def locate(directory: PathLike | None, shipped: str | None = None) -> Path:
    """A wheel has the shipped sets inside the package, and a checkout has them alongside."""
    if directory is None:
        package = Path(__file__).resolve().parent.parent
        inside = package / "reference_values"
        name = "continuous" if shipped is None else limits.one_of(shipped, "shipped", list(SHIPPED))
        return (inside if inside.is_dir() else package.parent / "reference_values") / SHIPPED[name]
    if shipped is not None:
        raise InputError("give a directory or the name of a shipped set, not both")
    path = as_path(directory, "the directory")
    return path.parent if path.name in (VALUES, MANIFEST) and os.path.isfile(path) else path


def describe_request(request: Request) -> str:
    return f"{request.quantity} at {describe(request.arguments())}"


def read_set(folder: Path) -> Reading:
    """Read all that can be read. Only a folder with no set, or a later format, is an error."""
    data = _read(folder / VALUES)
    manifest = _manifest(folder, data)
    if data is None:
        if manifest is None:
            raise InputError(
                f"{printable(folder)} holds no reference set: it has no {VALUES} "
                "(if generating it was interrupted, repeat that command to finish it)"
            )
        return Reading([], [f"{VALUES} is missing, with all {manifest.rows} rows"])
    lines = data.decode(errors="replace").split("\n")
    problems = [] if manifest else [f"{MANIFEST} is missing or damaged"]
    headed = {header: version for version, header in rows.HEADERS.items()}
    version = manifest.version if manifest else headed.get(lines[0], 1)
    if lines[0] != rows.HEADERS[version]:
        problems.append(f"line 1 of {VALUES} is not the header {rows.HEADERS[version]}")
    reading = Reading([], problems)
    _read_rows(lines, version, manifest.rows if manifest else None, reading)
    if manifest and not problems and manifest.sha256 != checksum(data):
        problems.append(f"{VALUES} does not have the SHA-256 checksum that {MANIFEST} records")
    return reading


def publish(folder: Path, found: Mapping[Request, rows.Outcome]) -> None:
    """Write a set. At every moment the folder holds either the set before or this one."""
    version = rows.version_for(found)
    table = (rows.row_cells(number, *pair, version) for number, pair in enumerate(found.items(), 1))
    data = "\n".join([rows.HEADERS[version], *map(rows.sealed, table), ""]).encode()
    write_atomically(folder / NEXT_MANIFEST, manifest_text(data, version))
    try:
        write_atomically(folder / VALUES, data)
    finally:
        settle(folder)


def settle(folder: Path) -> None:
    """Finish a replacement that got as far as values.csv, and undo one that did not."""
    waiting = _parsed(folder / NEXT_MANIFEST)
    if waiting is None:
        return
    try:
        if waiting.sha256 == checksum(_read(folder / VALUES) or b""):
            os.replace(folder / NEXT_MANIFEST, folder / MANIFEST)
        else:
            (folder / NEXT_MANIFEST).unlink()
    except OSError as error:
        raise file_error("write", folder / MANIFEST, error) from None


def holds_set(folder: Path) -> bool:
    """Whether the folder has a set, even a damaged one, rather than other files of these names."""
    values = _read(folder / VALUES)
    headers = tuple(header.encode() for header in rows.HEADERS.values())
    return bool(_manifest(folder, values)) or (values or b"").startswith(headers)


def _read_rows(lines: list[str], version: int, expected: int | None, reading: Reading) -> None:
    seen: dict[int, int] = {}
    named = set()  # Rows that are reported as damaged are not also reported as missing.
    for at, line in enumerate(lines, 1):
        number = rows.row_id(line)
        if not line or (at == 1 and number is None):
            continue
        try:
            row = StoredRow(at, number or 0, rows.parse_row(line, version))
        except InputError as error:
            where = f"row {number} (line {at})" if number else f"line {at}"
            reading.problems.append(f"{where}: damaged, {error}")
            named.add(number)
            continue
        reading.rows.append(row)
        if not rows.is_intact(line):
            fault = "changed, its checksum does not match"
            named.add(number)
        elif seen.setdefault(row.id, at) != at:
            fault = f"a repeat of line {seen[row.id]}"
        elif expected and row.id > expected:
            fault = f"added, the manifest records {expected} rows"
        else:
            continue
        reading.problems.append(f"{row.name()}: {fault}")
    present = {number for number in (*seen, *named) if number}
    reading.problems.extend(_gaps(present, expected or max(present, default=0)))


def _gaps(present: set[int], count: int) -> Iterator[str]:
    before = 0
    for number in [*sorted(number for number in present if number <= count), count + 1]:
        if number == before + 2:
            yield f"row {before + 1}: missing"
        elif number > before + 2:
            yield f"rows {before + 1} to {number - 1}: missing"
        before = number


def _manifest(folder: Path, values: bytes | None) -> Manifest | None:
    waiting = _parsed(folder / NEXT_MANIFEST)
    if waiting and waiting.sha256 == checksum(values or b""):
        return waiting
    return _parsed(folder / MANIFEST)


def _parsed(path: Path) -> Manifest | None:
    data = _read(path)
    return parse_manifest(data, path) if data else None


def _read(path: Path) -> bytes | None:
    """The file as it was written, whatever a checkout on Windows did to its line ends."""
    try:
        if not path.is_file():
            return None
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{printable(path)} is larger than the limit of {MAX_BYTES:,} bytes")
        return path.read_bytes().removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n")
    except OSError as error:
        raise file_error("read", path, error) from None
