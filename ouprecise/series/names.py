"""What the name of a column says about it."""

import re

from ouprecise.files.header import column_key

_DATE = r".*date|date.*|datum|fecha|dato|(yy)?yymm(dd)?|(mmdd|ddmm)(yy)?yy|yyyyddd"
_YEAR = r"years?|yr|jahr|ann[ée]e|año|anno"
_MEANINGS = {
    "date": _DATE,
    "year": _YEAR,
    "time": rf"{_DATE}|{_YEAR}|t|ts|time(stamp|period|s|ms)?|unix.*|epoch.*|period|zeit|days?"
    r"|seconds|minutes|hours|weeks?|months?|monat|quarters?|hhmm(ss)?|yyyy(q|ww)|year(week|quarter)",
    "unix": rf"{_DATE}|.*(stamp|unix|epoch).*",
    "index": r"unnamed:?\d*|index|idx|id|i|n|no|nr|#|obs|row(s|num(ber)?|names?|id)?",
    "Q": r"quarter|qtr|quartal|q",
    "M": r"month|mon|monat|mois|mes|m",
    "W": r"(iso)?week(no|num(ber)?)?|wk|kw|woche|semaine|semana|yyyyww|yearweek",
    "clock": r"time|hhmm(ss)?|(uhr)?zeit|heure|hora|clock",
    "ticker": r"tickers?|symbols?",
    "D": r"day|tag|jour|d",
}


def means(meaning: str, name: str) -> bool:
    """Case, punctuation and a unit in brackets play no part.

    >>> means("time", "Time (s)"), means("date", "observation_date"), means("time", "rate")
    (True, True, False)
    """
    return bool(re.fullmatch(_MEANINGS[meaning], column_key(re.split(r"[(\[]", name)[0])))
