"""The name of a column, a sheet or a file: what it says, and which one the user means."""

import re
import unicodedata
from collections.abc import Sequence

_IGNORED = re.compile(r"[\s_.\-'\"`$\\{}<>\u200b\ufeff]")
_DATE = r".*date|date.*|datum|fecha|dato|(yy)?yymm(dd)?|(mmdd|ddmm)(yy)?yy|yyyyddd"
_YEAR = r"years?|yr|(yy)?yy|jahr|ann[ée]e|año|anno"
_TIME = (
    rf"{_DATE}|{_YEAR}|t|ts|time(stamp|period|s|ms)?|unix.*|epoch.*|period|zeit|days?|doy"
    r"|seconds|minutes|hours|weeks?|months?|monat|quarters?|hhmm(ss)?|yyyy(q|ww)|year(week|quarter)"
)
_INDEX = r"unnamed:?\d*|index|idx|id|i|n|no|nr|#|obs|row(s|num(ber)?|names?|id)?"
_MEANINGS = {
    "date": _DATE,
    "year": _YEAR,
    "time": _TIME,
    "unix": rf"{_DATE}|.*(stamp|unix|epoch).*",
    "index": _INDEX,
    "count": r"(frame|(time|md|global|n)?step|iter(ation)?|sweep|tick|generation)"
    r"(s|no|nr|num(ber)?|id|idx|index)?",
    "label": rf"{_TIME}|{_INDEX}|k|dt|.*(dat|time|day|week|month|year|period|when|stamp|step|frame"
    r"|iter|sample|observ|run|trial|count|zeit|jour|tag).*",
    "quarter": r"quarter|qtr|quartal|q",
    "month": r"month|mon?|mm|monat|mois|mes|m",
    "week": r"(iso)?week(no|num(ber)?)?|wk|kw|woche|semaine|semana|yyyyww|yearweek",
    "day": r"day|dd|dy|tag|jour|d",
    "day of the year": r"doy|yday|jday|julianday|dayof(the)?year",
    "hour": r"hour|hr|hh",
    "minute": r"minute|min|mm|mn",
    "clock": r"time|hhmm(ss)?|(uhr)?zeit|heure|hora|clock",
    "names": r"(data)?(field|col(umn)?|var(iable)?)s?(names?|labels?)?|names|labels|header|legend",
    "ticker": r"tickers?|symbols?",
    "close": r"clos(e|ing)(price|/last)?|schluss(kurs)?",
    "last": r"last|price|settle|adj(usted)?close",
    "range": r"open|high|low|volume",
}


def column_key(name: str) -> str:
    """A column's name without its case, spaces and punctuation.

    >>> column_key(" Y_0 "), column_key("y₀"), column_key("Λ")
    ('y0', 'y0', 'λ')
    """
    return _IGNORED.sub("", unicodedata.normalize("NFKC", name).casefold())


def means(meaning: str, name: str) -> bool:
    """Case, punctuation and a unit in brackets play no part.

    >>> means("time", "Time (s)"), means("date", "observation_date"), means("time", "rate")
    (True, True, False)
    """
    return bool(re.fullmatch(_MEANINGS[meaning], _stem(name)))


def matches(choice: object, names: Sequence[str], aliases: Sequence[list[str]] = ()) -> list[int]:
    """The places of the names that fit best: in full, by number from 1, or in part.

    >>> [matches(choice, ["d10", "x (nm)", "x2"]) for choice in ("X", 3, "d", "d1")]
    [[1], [2], [0], []]
    """
    text = str(choice).replace("−", "-")
    key = column_key(text)
    edge = r"(?!(?<=\d)\d)"  # A part does not cut a number in two.
    part = re.compile(("^" if len(key) < 3 else edge) + re.escape(key) + edge)
    words = [[column_key(name), *map(column_key, re.split(r"[\W_]+", name))] for name in names]
    for fits in (
        [name == text for name in names],
        [column_key(name) == key for name in names],
        [str(at + 1) == text for at in range(len(names))],
        [key in map(column_key, others) for others in aliases],
        [_stem(name) == key for name in names],
        [key in each and not (key.isdigit() and len(key) < 4) for each in words],
        [any(map(part.search, each)) and not key.isdigit() for each in words],
    ):
        if key and any(fits):
            return [at for at, fit in enumerate(fits) if fit]
    return [at for at, name in enumerate(names) if text and name == text]


def _stem(name: str) -> str:
    return column_key(re.split(r"[(\[]", name)[0])
