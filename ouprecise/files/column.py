"""One column of computed numbers, some of which may be NaN or infinite."""

from ouprecise.core.errors import InputError
from ouprecise.core.exact import nearest_double
from ouprecise.files.body import Body
from ouprecise.files.kinds import Column
from ouprecise.files.sheet import open_sheet
from ouprecise.files.spelling import find_spelling, result_text
from ouprecise.files.table import Table, find_table
from ouprecise.files.writing import PathLike


def read_column(source: PathLike, choice: str | None) -> tuple[list[float], list[str]]:
    """The numbers, and notes for the user. An empty cell is NaN. They may also lie in one row."""
    with open_sheet(source, column=choice) as sheet:
        table = find_table(sheet)
        if choice is None and not table.header.names and len(table.columns[0].sample) == 1:
            cells = [(table.first_line, column.sample[0]) for column in table.columns]
        else:
            column = _only(table) if choice is None else table.column(choice, "--column")
            cells = [(row.line, row.cells[column.at]) for row in Body(table, column).rows()]
        spelling = find_spelling(cells, sheet.delimiter, sheet.name, sheet.notes)
        numbers = []
        for line, cell in cells:
            try:
                text = result_text(cell or "nan", spelling, "each estimate")
                is_decimal = "x" not in text.lower() and "/" not in text
                numbers.append(float(text) if is_decimal else nearest_double(text, "an estimate"))
            except InputError as error:
                raise sheet.error(line, error) from None
    return numbers, sheet.notes


def _only(table: Table) -> Column:
    """The one column that holds neither words nor the numbers of the rows."""
    if len(table.columns) == 1:
        return table.columns[0]
    found = [c for c in table.columns if c.kind == "number" and not _counts_rows(c)]
    # A column of nothing but NA may be the one that was meant, since every fit can fail.
    found += [c for c in table.columns if c.kind == "empty" and any(c.sample)]
    if len(found) != 1:
        raise table.refusal("has several columns", "--column", table.columns)
    if sum(not _counts_rows(column) for column in table.columns) > 1:
        table.sheet.note(f"the estimates were taken from column {found[0].label}")
    return found[0]


def _counts_rows(column: Column) -> bool:
    return set(column.steps()) == {1} and not column.numbers()[0] % 1
