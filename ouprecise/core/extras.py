"""Optional dependencies, and how to get one that is missing."""

import importlib

from ouprecise.core.errors import InputError


def require_extra(module: str, extra: str, purpose: str, package: str | None = None) -> None:
    """The advice names the package itself, which works however ouprecise was installed."""
    try:
        importlib.import_module(module)
    except ImportError:
        package = package or module.partition(".")[0]
        raise InputError(
            f"{purpose} needs {package}, which is in the extra '{extra}': run  "
            f"pip install {package}"
        ) from None
