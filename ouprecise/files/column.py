"""One column of computed numbers, some of which may be NaN or infinite."""

from ouprecise.core.errors import InputError, shown
from ouprecise.core.exact import nearest_double
from ouprecise.files.delimiters import is_comment
from ouprecise.files.header import column_key
from ouprecise.files.sheet import Row, Sheet, open_sheet
from ouprecise.files.spelling import find_spelling, looks_numeric, not_finite, result_text
from ouprecise.files.writing import PathLike


def read_column(source: PathLike, column: str | None) -> tuple[list[float], list[str]]:
    """The numbers, and notes for the user. An empty cell is NaN."""
    with open_sheet(source) as sheet:
        rows = [row for row in sheet.rows() if not is_comment(row.cells[0])]
        first = next((i for i, row in enumerate(rows) if _is_data(row)), None)
        if first is None:
            raise InputError(f"{sheet.name} has no numbers")
        names, rows = rows[first - 1].cells if first else [], rows[first:]
        if len(rows) == 1 and column is None and not names:
            rows = [Row(rows[0].line, [cell]) for cell in rows[0].cells]
        at = _choose(sheet, names, rows, column)
        cells = [(line, row[at] if at < len(row) else "") for line, row in rows]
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


def _is_data(row: Row) -> bool:
    is_pandas_header = row.cells == ["", "0"]
    return not is_pandas_header and any(looks_numeric(c) or not_finite(c) for c in row.cells)


def _choose(sheet: Sheet, names: list[str], rows: list[Row], column: str | None) -> int:
    width = max(len(row.cells) for row in rows)
    if column is not None and len(names) == width:
        matches = [at for at, name in enumerate(names) if column_key(name) == column_key(column)]
        if len(matches) == 1:
            return matches[0]
    if column is not None and column.isdecimal() and 1 <= int(column) <= width:
        return int(column) - 1
    counts = [str(n) for n in range(len(rows) + 1)]
    is_indexed = [row.cells[0] for row in rows] in (counts[:-1], counts[1:])
    if column is None and width == 1 + (is_indexed and width > 1):
        return width - 1
    labels = names if len(names) == width else [""] * width
    listed = "; ".join(
        " ".join(filter(None, [f"{at + 1}:", label and shown(label), f"from {shown(cell)}"]))
        for at, (label, cell) in enumerate(zip(labels[:8], rows[0].cells, strict=False))
    )
    raise InputError(f"{sheet.name}: choose a column with --column ({listed})")
