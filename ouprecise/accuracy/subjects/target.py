"""Find the function that `module:function` or `file.py:function` names."""

import functools
import importlib
import importlib.machinery
import importlib.util
import os
import re
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

from ouprecise.accuracy.subjects.answer import summary
from ouprecise.core.errors import InputError, shown
from ouprecise.files.writing import printable

_DOTTED = re.compile(r"[^\W\d]\w*(\.[^\W\d]\w*)*")


def names_function(target: str) -> bool:
    """Whether `target` names a function, and not a file of results."""
    _, colon, name = target.rpartition(":")
    if target.lower().endswith(".py"):
        raise InputError(f"name the function too, as in {printable(target)}:my_bias")
    if target == "-" or os.path.exists(target):  # "-" is standard input.
        return False
    if not colon or not _DOTTED.fullmatch(name):
        raise InputError(
            f"there is no file {printable(target)}; a function is named like "
            "module:function or file.py:function"
        )
    return True


def is_only_here(target: str) -> bool:
    """Whether the module is a script, a notebook or some other that no new process can import."""
    where = target.rpartition(":")[0]
    if where not in sys.modules:
        return False
    places = getattr(sys.modules[where.partition(".")[0]], "__path__", None)
    known = importlib.machinery.PathFinder.find_spec(where.partition(".")[0])
    return where == "__main__" or not (places or known)


def resolve(target: str) -> Callable[..., Any]:
    where, _, name = target.rpartition(":")
    module = _load(where)
    try:
        function = functools.reduce(getattr, name.split("."), module)
    except AttributeError:
        raise InputError(f"{printable(where)} has no function {name}") from None
    if not callable(function):
        raise InputError(f"{printable(target)} is not a function, but {shown(function)}")
    return function


def _load(where: str) -> ModuleType:
    """The file's own folder, or the current one, goes last on the path, so it shadows nothing."""
    is_file = where.lower().endswith(".py")
    if is_file and not os.path.isfile(where):
        raise InputError(f"there is no file {printable(where)}")
    sys.path.append(str(Path(where).resolve().parent) if is_file else os.getcwd())
    importlib.invalidate_caches()
    try:
        return _run_file(Path(where)) if is_file else importlib.import_module(where)
    except (Exception, SystemExit) as error:
        raise InputError(printable(f"cannot import {where}: {summary(error)}")) from None


def _run_file(path: Path) -> ModuleType:
    # A user's random.py must not take the place of the module that everything else imports.
    name = path.stem if path.stem not in sys.modules else f"{path.stem}_audited"
    loader = importlib.machinery.SourceFileLoader(name, str(path))
    module = importlib.util.module_from_spec(
        importlib.machinery.ModuleSpec(name, loader, origin=str(path))
    )
    module.__file__ = str(path.resolve())
    sys.modules[name] = module  # Dataclasses and pickle look a module up by its name.
    loader.exec_module(module)
    return module
