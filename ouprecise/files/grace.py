"""The plots of Grace, which GROMACS writes as xvg: lines that start with @, and then numbers.

Such a line is a setting and never a header, but some settings name a column.
"""

import re
from collections.abc import Iterable

from ouprecise.files.delimiters import is_comment

_SETTING = re.compile(r"^@([ \t]|(type|target|with|version|[gs]\d+)\b).*", re.I | re.M)
_AXIS = re.compile(r'@\s*xaxis\s+label\s+"(.*)"')
_LEGEND = re.compile(r'@\s*(?:s(\d{1,6})\s+legend|legend\s+string\s+(\d{1,6}))\s+"(.*)"')
_WIDE_SETS = re.compile(r"@\s*type\s+(?!n?xy\b)", re.I)  # such as xydy, which has error bars


def settings_of(lines: Iterable[str]) -> list[str]:
    """Those above the data. There are none unless the file is such a plot."""
    found = []
    for line in lines:
        if _SETTING.match(line):
            found.append(line)
        elif not is_comment(line):
            break
    return found


def without_settings(text: str) -> str:
    """Their lines stay, empty, so that the others keep their numbers."""
    return _SETTING.sub("", text) if "@" in text else text


def names_in(settings: list[str]) -> dict[int, str]:
    """By column, from 0. The x axis comes first, and then each set of y values.

    >>> names_in(['@ xaxis label "Time (ps)"', '@ s1 legend "b"'])
    {0: 'Time (ps)', 2: 'b'}
    """
    axis = next(filter(None, map(_AXIS.match, settings)), None)
    names = {0: axis[1]} if axis else {}
    has_wide_sets = any(map(_WIDE_SETS.match, settings))
    for found in filter(None, map(_LEGEND.match, settings)):
        number = int(found[1] or found[2])
        if number == 0 or not has_wide_sets:
            names[number + 1] = found[3]
    return names
