"""The tables in nested lists, arrays and named parts, as JSON, MATLAB and NumPy files hold them."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ouprecise.files.kinds import kind_of

_LEAST_LENGTH = 2  # A list of one value is a setting, and no column.
_LEAST_TIMES = 4  # A shorter list, such as a range, has the length of a matrix's rows by chance.


class Found(NamedTuple):
    path: str  # such as chart.prices; "" for the whole file
    names: list[str] | None
    rows: Sequence[Sequence[Any]]


def tables_in(node: Any, path: str = "") -> Iterator[Found]:
    """`node` is made of lists, dicts and single values.

    >>> for table in tables_in({"unit": "m", "t": [0, 1], "x": [5, 6], "more": [{"a": 7}]}):
    ...     print(*table)
    t, x ['t', 'x'] [[0, 5], [1, 6]]
    more ['a'] [[7]]
    """
    if isinstance(node, dict):
        yield from _in_dict(node, path)
    elif _is_vector(node):
        yield Found(path, None, list(zip(node)))
    elif _is_matrix(node):
        yield Found(path, None, node if len(node) > 1 else list(zip(node[0])))
    elif isinstance(node, list) and (records := _records(node)):
        yield Found(path, *records)
    elif isinstance(node, list):
        for number, part in enumerate(node, 1):
            yield from tables_in(part, _below(path, number) if len(node) > 1 else path)


def _in_dict(node: dict[str, Any], path: str) -> Iterator[Found]:
    if _is_indexed(node):
        records = [part if isinstance(part, dict) else {"": part} for part in node.values()]
        if table := _records(records):
            rows = [[key, *row] for key, row in zip(node, table[1], strict=True)]
            yield Found(path, ["", *table[0]], rows)
            return
    indexed = {
        name: part
        for name, part in node.items()
        if isinstance(part, dict) and _is_indexed(part) and _is_vector(list(part.values()))
    }
    if indexed:  # pandas' own form: each column gives its values by the index.
        keys = dict.fromkeys(key for part in indexed.values() for key in part)
        rows = [[key, *(part.get(key) for part in indexed.values())] for key in keys]
        yield Found(path, ["", *indexed], rows)
    left = {name: part for name, part in node.items() if name not in indexed}
    yield from _side_by_side(left, path)


def _side_by_side(node: dict[str, Any], path: str) -> Iterator[Found]:
    """Vectors of one length are the columns of a table. So are those of one matrix beside them."""
    left = dict(node)
    matrices = [name for name, part in node.items() if _is_matrix(part)]
    names = _names_of(node[matrices[0]], left) if len(matrices) == 1 else None
    vectors = {
        name: part for name, part in left.items() if _is_vector(part) and len(part) >= _LEAST_LENGTH
    }
    for length in dict.fromkeys(map(len, vectors.values())):
        joined = [name for name, part in vectors.items() if len(part) == length]
        columns = [("" if name == "index" else name, left.pop(name)) for name in joined]
        columns.sort(key=lambda column: bool(column[0]))  # An index comes first, with no name.
        may_turn = not names and any(_may_be_times(values) for _, values in columns)
        if len(matrices) == 1 and (more := _columns_of(left.get(matrices[0]), length, may_turn)):
            numbered = [f"{matrices[0]} {number}" for number in range(1, len(more) + 1)]
            columns += zip(names or numbered, more, strict=True)
            del left[matrices[0]]
        titles, values = zip(*columns, strict=True)
        title = _below(path, ", ".join(joined))
        yield Found(title, list(titles), list(map(list, zip(*values, strict=True))))
    for name, part in left.items():
        if names and name == matrices[0]:
            yield Found(_below(path, name), names, part)
        elif not _is_vector(part):
            yield from tables_in(part, _below(path, name))


def _names_of(matrix: list[list[Any]], siblings: dict[str, Any]) -> list[str] | None:
    """Take from the `siblings` a list that names the matrix's columns."""
    for key in ("columns", "column_names", "fields", "names", "header"):
        if _is_vector(names := siblings.get(key, 0)) and len(names) == len(matrix[0]):
            return list(map(str, siblings.pop(key)))
    return None


def _columns_of(matrix: list[list[Any]] | None, length: int, may_turn: bool) -> list[Any]:
    """Its columns if they have this length; or else its rows, if it `may_turn`."""
    if not matrix or len(set(map(len, matrix))) > 1:
        return []
    if len(matrix) == length:
        return list(zip(*matrix, strict=True))
    return matrix if len(matrix[0]) == length and may_turn else []


def _may_be_times(values: list[Any]) -> bool:
    return len(values) >= _LEAST_TIMES and kind_of(str(values[0])) != "text"


def _records(items: list[Any]) -> tuple[list[str], list[list[Any]]] | None:
    """The names and rows of a list of dicts, unless they only wrap other tables."""
    if not items or not all(isinstance(item, dict) for item in items):
        return None
    flat = [dict(_leaves(item, "")) for item in items]
    lists = (value for item in flat for value in item.values() if isinstance(value, list))
    if any(len(value) > len(items) for value in lists):
        return None
    single = (name for item in flat for name, value in item.items() if _is_single(value))
    names = list(dict.fromkeys(single))
    return (names, [[item.get(name, "") for name in names] for item in flat]) if names else None


def _leaves(item: dict[str, Any], path: str) -> Iterator[tuple[str, Any]]:
    for name, value in item.items():
        if isinstance(value, dict):
            yield from _leaves(value, _below(path, name))
        else:
            yield _below(path, name), value


def _is_indexed(node: dict[str, Any]) -> bool:
    """Whether its keys are dates or numbers, and so label rows."""
    return len(node) >= _LEAST_LENGTH and all(kind_of(key) in ("date", "number") for key in node)


def _is_single(node: Any) -> bool:
    return not isinstance(node, list | dict)


def _is_vector(node: Any) -> bool:
    return isinstance(node, list) and bool(node) and not {list, dict} & set(map(type, node))


def _is_matrix(node: Any) -> bool:
    return isinstance(node, list) and bool(node) and all(map(_is_vector, node))


def _below(path: str, name: object) -> str:
    return f"{path}.{name}" if path else str(name)
