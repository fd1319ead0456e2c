"""Find the table in a sheet: where its data begin, what its columns hold, and their names."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ouprecise.core.errors import InputError, shown
from ouprecise.files.delimiters import SPACES, Row, is_comment
from ouprecise.files.header import Header, Heading, header_of, headings, trimmed
from ouprecise.files.kinds import Column, Kind, is_prose, kind_of, usual_kind
from ouprecise.files.names import matches, means
from ouprecise.files.runs import runs_in
from ouprecise.files.sheet import Sheet

_SAMPLE_ROWS, _SAMPLE_CELLS = 600, 60_000
_MOST_LISTED = 12
_LONGEST_LOG = 10_000  # the rows that are searched for a table among other text


class Table(NamedTuple):
    sheet: Sheet
    columns: list[Column]
    first_line: int
    header: Header

    @property
    def misfit(self) -> str:
        """Why the row above the data gave no names, if there is such a row."""
        if self.header.names or not (heading := self.header.heading):
            return ""
        commas = ", or a number has an unquoted comma" * (self.sheet.delimiter == ",")
        return (
            f"line {heading.line} was not used as a header: it does not have one name for each of "
            f"the {len(self.columns)} columns{commas}"
        )

    def column(self, choice: object, option: str) -> Column:
        aliases = [list(cells) for cells in zip(*self.header.others, strict=False)]
        found = matches(choice, [column.name for column in self.columns], aliases)
        if len(found) == 1:
            return self.columns[found[0]]
        if found:
            several = [self.columns[at] for at in found]
            raise self.refusal(f"has several columns {shown(str(choice))}", option, several)
        raise self.refusal(f"has no column {shown(str(choice))}", option, self.columns)

    def refusal(self, problem: str, option: str, columns: Sequence[Column]) -> InputError:
        """An error that lists the columns by number, with their first values."""

        def entry(column: Column) -> str:
            first = ", ".join(shown(cell, 24) for cell in [*filter(None, column.sample)][:2])
            return f"{column.at + 1}: {f'{column.label} ' * bool(column.name)}({first or 'empty'})"

        listed = [*map(entry, columns[:_MOST_LISTED]), *["..."] * (len(columns) > _MOST_LISTED)]
        ways = "a name or a number" if self.header.names else "a number"
        cause = f" ({self.misfit})" * bool(self.misfit)
        return InputError(
            f"{self.sheet.name} {problem}{cause}; give {option} {ways} from: {'; '.join(listed)}"
        )


def table_under(sheet: Sheet, is_header: Callable[[list[str]], bool]) -> Table | None:
    """The table whose header `is_header` accepts. Of several, the closest above the data counts."""
    found = None
    for heading in headings(sheet):
        if is_header(heading.cells):
            found = heading
        elif found and "number" in map(kind_of, heading.cells):
            break
    if found is None:
        return None
    body = [row.cells for row in itertools.islice(sheet.rows(after=found.line), 20)]
    columns = _columns(body, len(found.cells))
    return _named(sheet, columns, found.line + 1, Header(found, found.cells))


def find_table(sheet: Sheet) -> Table:
    """The data begin with the first row that is like most rows."""
    rows = list(_sample(sheet))
    if not rows:
        raise InputError(f"{sheet.name} has no data, only comments")
    start = 1 if sheet.has_header else _start(rows)
    if sheet.delimiter == SPACES and (table := _among_other_text(sheet, rows[start:])):
        return table
    sizes = None
    if sheet.delimiter == SPACES and _states_sizes(rows, start):
        sizes, start = rows[start], start + 1
        sheet.note(f"line {sizes.line} was taken for a title: {shown(' '.join(sizes.cells))}")
    if start >= len(rows):
        raise InputError(f"{sheet.name} has no rows of numbers: too few points")
    body = [row.cells for row in rows[start:]]
    body[20:] = itertools.takewhile(lambda cells: not is_prose(cells), body[20:])
    first_line = rows[start].line
    if sheet.declared_names:
        width = Counter(map(len, body)).most_common(1)[0][0]
        names = [sheet.declared_names.get(at, "") for at in range(width)]
        return _named(sheet, _columns(body, width), first_line, Header(None, names))
    above = [each for each in headings(sheet) if each.line < first_line]
    above = [each for each in above if not sizes or each.line != sizes.line]
    if len(above) > 1 and start > 1:
        sheet.note(f"the data were taken to begin on line {first_line}")
    if sheet.has_header:
        header = Header(above[0] if above else None, rows[0].cells)
        return _named(sheet, _columns(body, len(header.names)), first_line, header)
    # A few rows may be longer than most, and are refused unless the header is that long too.
    lengths = Counter(len(trimmed(cells)) for cells in body)
    usual = Counter(map(len, body)).most_common(1)[0][0]
    widths = [min(usual, max(lengths))]
    above = [each._replace(width=each.width - (usual - widths[0])) for each in above]
    if sheet.delimiter != SPACES or usual <= 2:
        named = {len(each.cells) for each in above}
        widths += sorted(w for w in named & {*map(len, body)} if w > widths[0])
    if sheet.delimiter == SPACES:  # The text under a short table must not outweigh it.
        body = [c for c in body if len(c) in (usual, *widths) or "text" not in map(kind_of, c)]
    for width in (*reversed(widths[1:]), widths[0]):
        columns = _columns(body, width)
        if (header := header_of(above, columns, sheet.delimiter)).names:
            break
    return _named(sheet, _columns(body, max(width, len(header.names))), first_line, header)


def _among_other_text(sheet: Sheet, rows: list[Row]) -> Table | None:
    """The first run of rows under their names, if the `rows` that look like data are no table.

    The lines of a log hold numbers too, but among words, and they differ in length.
    """
    lengths = {len(row.cells) for row in rows}
    top = itertools.islice(sheet.rows(), _LONGEST_LOG)
    if len(lengths) == 1 or not (run := next(runs_in(top), None)):
        return None
    names, first_line = run.names, run.rows[0].line
    if rows and rows[0].line == first_line:
        # It was found, but the text under it may outnumber its rows.
        usual = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
        typical = next(row.cells for row in reversed(rows) if len(row.cells) == usual)
        if usual == len(names.cells) or kind_of(typical[0]) != "text":
            return None
    elif rows:
        opening = [row for row in rows if row.line < first_line] or rows[:4]
        is_even = len({len(row.cells) for row in opening if not is_prose(row.cells)}) == 1
        if is_even or "text" not in map(kind_of, opening[0].cells):
            return None  # They are another table.
    sheet.note(f"the data were taken to begin on line {first_line}")
    header = Header(Heading(*names, len(names.cells), commented=False), names.cells)
    columns = _columns([row.cells for row in run.rows], len(names.cells))
    return _named(sheet, columns, first_line, header)


def _states_sizes(rows: list[Row], start: int) -> bool:
    """Whether a short row of whole numbers heads the data: their count, or their years."""
    if len(rows) < start + 3:
        return False
    first, second, third = (row.cells for row in rows[start : start + 3])
    is_short = len(first) < len(second) == len(third)
    is_under_names = start > 0 and len(rows[start - 1].cells) == len(second)
    return is_short and not is_under_names and all(map(str.isdigit, first))


def _named(sheet: Sheet, columns: list[Column], first_line: int, header: Header) -> Table:
    names = header.names or [""] * len(columns)
    named = [column._replace(name=name) for column, name in zip(columns, names, strict=True)]
    return Table(sheet, named, first_line, header)


def _columns(body: list[list[str]], width: int) -> list[Column]:
    samples = [[_cell(cells, at) for cells in body] for at in range(width)]
    kinds = [usual_kind(list(map(kind_of, sample))) for sample in samples]
    return [Column(at, "", kinds[at], sample) for at, sample in enumerate(samples)]


def _sample(sheet: Sheet) -> Iterator[Row]:
    """The top rows; and if few of those hold a value, the next ones that do."""
    cells = filled = 0
    rows = (row for row in sheet.rows() if sheet.has_header or not is_comment(row.cells[0]))
    for count, row in enumerate(itertools.islice(rows, 100 * _SAMPLE_ROWS)):
        has_value = any(kind_of(cell) == "number" for cell in row.cells[len(row.cells) > 1 :])
        filled, cells = filled + has_value, cells + len(row.cells)
        if count < _SAMPLE_ROWS or has_value:
            yield row
        if filled >= _SAMPLE_ROWS or (cells > _SAMPLE_CELLS and filled > 20):
            return


def _start(rows: list[Row]) -> int:
    kinds = [[kind_of(cell) for cell in row.cells] for row in rows]
    usual = [usual_kind(column) for column in itertools.zip_longest(*kinds, fillvalue="empty")]
    start = next((i for i, row in enumerate(kinds) if _is_data(row, usual)), len(rows))
    if start == len(rows):
        return start
    while start and _is_damaged_data(rows[start - 1].cells, kinds[start - 1], usual, start == 1):
        start -= 1
    # pandas heads nameless columns 0, 1, …, after an empty cell for the index.
    cells = rows[start].cells
    return start + (len(cells) > 1 and cells == ["", *map(str, range(len(cells) - 1))])


def _is_data(row: Sequence[Kind], usual: Sequence[Kind]) -> bool:
    pairs = list(itertools.zip_longest(usual, row, fillvalue="empty"))
    if "date" in usual:
        return pairs[usual.index("date")][1] == "date"
    numbers = [kind for wanted, kind in pairs if wanted == "number"]
    return bool(numbers) and "text" not in numbers and ("number" in numbers or len(usual) == 1)


def _is_damaged_data(cells: list[str], row: list[Kind], usual: list[Kind], top: bool) -> bool:
    """A row with a mistyped cell must not pass for a title: it is data, and will be refused."""
    numbers = [cell for cell, kind in zip(cells, usual, strict=False) if kind == "number"]
    has_value = ("number", "number") in zip(usual, row, strict=False)
    if "date" not in usual:
        mistyped = bool(numbers) and all(re.fullmatch(r"-?\d\S*", cell) for cell in numbers)
        return not top and (has_value or mistyped) and not any(means("time", c) for c in cells)
    when = _cell(cells, usual.index("date"))
    if not has_value or means("time", when) or (top and not when):
        return False
    # A whole number may be a maturity that names a column, or a setting such as "Decimals,2".
    return not when or any(map(str.isdigit, when)) or not all(map(str.isdigit, numbers))


def _cell(cells: Sequence[str], at: int) -> str:
    return cells[at] if at < len(cells) else ""
