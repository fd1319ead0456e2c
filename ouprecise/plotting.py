"""The one place that imports matplotlib, which is optional.

    plotting.check(path)  # before any long computation
    with plotting.figure(path, rows=2) as (top, bottom):
        top.plot(x, y, label=plotting.literal(users_text), **plotting.line(0))

The same drawing gives the same bytes. The caller's matplotlib settings play no part and are left
as they were, and pyplot is never imported.
"""

import io
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

from ouprecise.core.errors import InputError
from ouprecise.core.extras import require_extra
from ouprecise.files.writing import PathLike, as_path, printable, write_atomically

Axes: TypeAlias = Any  # a matplotlib Axes

# For each format, the metadata that would differ from run to run or from version to version.
_FORMATS: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    "svg": {"Date": None, "Creator": None},
}
_FONT = "DejaVu Sans"  # It comes with matplotlib.
_STYLE = {
    "font.family": _FONT,
    "font.size": 9,
    "axes.titlesize": 9.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "0.9",
    "grid.linewidth": 0.6,
    "lines.linewidth": 1.4,
    "lines.markersize": 4,
    "legend.frameon": False,
    "legend.handlelength": 3.2,
    "pdf.fonttype": 42,  # Journals refuse the default, Type 3.
    "svg.hashsalt": "ouprecise",
}
# Black, then colours of Okabe and Ito's palette for colour-blind readers.
_COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_DASHES = ((), (5, 2), (1, 1.5), (6, 1.5, 1, 1.5), (2.5, 2.5), (6, 1.5, 1, 1.5, 1, 1.5), (10, 2))
_MARKERS = "os^Dvx+"

_lock = threading.RLock()  # matplotlib has one set of settings for the whole process.


def require() -> None:
    """Raise an `InputError` unless matplotlib is installed."""
    require_extra("matplotlib.figure", "plot", "a plot")


def check(path: PathLike, source: PathLike | None = None) -> Path:
    """Raise an `InputError` now if a figure could not be saved later, or only over its `source`."""
    target = as_path(path, "the plot's file")
    if _format(target) not in _FORMATS:
        endings = ", ".join(f".{name}" for name in _FORMATS)
        raise InputError(f"the plot's file must end in one of {endings}, not {printable(target)}")
    if os.path.isdir(target):
        raise InputError(f"cannot write {printable(target)}: it is a folder")
    if not os.path.isdir(target.parent):
        raise InputError(f"cannot write {printable(target)}: its folder does not exist")
    if source and target.exists() and os.path.exists(source) and target.samefile(source):
        raise InputError("--plot names the file of data; choose another name")
    require()
    return target


@contextmanager
def figure(
    *paths: PathLike,
    rows: int = 1,
    columns: int = 1,
    size: tuple[float, float] = (6.4, 4.0),
    share_x: bool = False,
    share_y: bool = False,
    dpi: int = 200,
) -> Iterator[list[Axes]]:
    """Yield the axes, row by row. If the block succeeds, save the figure at each of `paths`.

    `size` is in inches, and `axes.figure` is the figure itself.
    """
    require()
    targets = [check(path) for path in paths]
    import matplotlib.style
    from matplotlib.figure import Figure

    with _lock, matplotlib.style.context(["default", _STYLE]):
        sheet = Figure(figsize=size, layout="constrained")
        grid = sheet.subplots(rows, columns, sharex=share_x, sharey=share_y, squeeze=False)
        yield list(grid.flat)
        sheet.draw_without_rendering()
        sheet.set_layout_engine("none")  # Or each format would move the layout on a little.
        for target in targets:
            content, name = io.BytesIO(), _format(target)
            sheet.savefig(content, format=name, dpi=dpi, metadata=_FORMATS[name])
            write_atomically(target, content.getvalue())


def line(index: int, *, markers: bool = False) -> dict[str, Any]:
    """Arguments for `plot` that tell the `index`th line from the others, with or without colour."""
    i = index % len(_COLOURS)
    style = {"color": _COLOURS[i], "linestyle": (0, _DASHES[i]) if i else "-"}
    return {**style, "marker": _MARKERS[i], "markerfacecolor": "none"} if markers else style


def literal(text: object) -> str:
    """A user's text, so that a title or a label shows it as it is and never as mathematics.

    Control characters, and those that the font lacks, appear as escapes.
    """
    require()
    from matplotlib import font_manager

    font = font_manager.get_font(font_manager.findfont(_FONT))
    shown = "".join(c if font.get_char_index(ord(c)) else ascii(c)[1:-1] for c in printable(text))
    # A legend leaves out a label that starts with an underscore.
    return "\N{ZERO WIDTH SPACE}" * shown.startswith("_") + shown.replace("$", r"\$")


def _format(path: Path) -> str:
    return path.suffix[1:].lower()
