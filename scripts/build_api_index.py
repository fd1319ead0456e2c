"""Write docs/api.md from the first sentence of each public function's docstring."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import ouprecise
from ouprecise import testing

PAGE = Path(__file__).parent.parent / "docs" / "api.md"
_TOP = """# Index of functions

After `import ouprecise as ou`, `help(ou.bias)` and its like describe each parameter. `testing`
needs an import of its own.

"""


def functions(module: ModuleType = ouprecise, prefix: str = "") -> Iterator[tuple[str, Any]]:
    members = {name: getattr(module, name) for name in module.__all__}
    yield from ((prefix + name, f) for name, f in members.items() if inspect.isfunction(f))
    for name, inner in (members | ({} if prefix else {"testing": testing})).items():
        if inspect.ismodule(inner):
            yield from functions(inner, f"{prefix}{name}.")


def page() -> str:
    def summary(function: Any) -> str:
        return str(
            re.split(r"[.:]\s|\.$|, (?=with|which|from|for|as)", inspect.getdoc(function) or "")[0]
        )

    return _TOP + "".join(f"- `{name}`: {summary(f)}\n" for name, f in functions())


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
