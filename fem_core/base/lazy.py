"""Imports a module when it is first used, since a deck needs few and waits for all."""

import ast
import importlib
import importlib.util
import sys
from typing import Any

from .collector import importing


class LazyNames:
    """The names that a package's `__init__.py` imports under `if TYPE_CHECKING:`.

    Editors and type checkers read those lines, and this runs each when its name is asked for:

        _lazy = LazyNames(globals())
        __getattr__, __dir__ = _lazy.get, _lazy.listed
    """

    def __init__(self, namespace: dict[str, Any]) -> None:
        self._namespace, self._package = namespace, namespace["__name__"]
        source = ast.parse(namespace["__loader__"].get_source(self._package))
        blocks = [n for n in source.body if isinstance(n, ast.If)]
        lines = [n for b in blocks if ast.unparse(b.test) == "TYPE_CHECKING" for n in b.body]
        self._origins: dict[str, tuple[str, str | None]] = {}
        for line in (line for line in lines if isinstance(line, ast.ImportFrom)):
            if line.module is None:
                self._origins |= {name.name: (f".{name.name}", None) for name in line.names}
                continue
            module = "." * line.level + line.module
            if line.level == 1:  # An import makes the submodule an attribute too.
                inner = line.module.partition(".")[0]
                self._origins.setdefault(inner, (f".{inner}", None))
            self._origins |= {name.asname or name.name: (module, name.name) for name in line.names}

    def __contains__(self, name: str) -> bool:
        return name in self._origins

    def get(self, name: str) -> Any:
        """Import one of the names."""
        if name not in self._origins:
            raise AttributeError(f"module {self._package!r} has no attribute {name!r}")
        if name not in self._namespace:
            source, attribute = self._origins[name]
            with importing():
                module = importlib.import_module(source, self._package)
            self._namespace[name] = getattr(module, attribute) if attribute else module
        return self._namespace[name]

    def listed(self) -> list[str]:
        """All names of the package, imported or not."""
        return sorted({*self._namespace, *self._origins})


def put_off(name: str) -> None:
    """Let an import of this submodule succeed at once. It runs when something in it is used."""
    parent, _, inner = name.rpartition(".")
    if name not in sys.modules and (spec := importlib.util.find_spec(name)) and spec.loader:
        spec.loader = importlib.util.LazyLoader(spec.loader)
        sys.modules[name] = module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        setattr(sys.modules[parent], inner, module)
