"""The names by which a file knows classes. It can name only those of the installed plug-ins."""

import sys
from functools import cached_property
from typing import Any

from .. import registry
from ..contracts.element import Element
from ..contracts.material import Material
from ..solving.loading import Load

Label = dict[str, Any]
"""A class's name, and where to find it: its `registered` name, or else its `package`."""

LABEL = ("class", "registered", "package", "module")
_REGISTERED = ("elements", "materials", "loads", "saved")
_PLUG_INS = ("elements", "materials", "loads", "analyses", "decks")


class Catalogue:
    """A registered class may move within its distribution, and any other within its plug-in."""

    def label(self, kind: type) -> Label:
        if kind in self._names:
            return {
                "class": kind.__name__,
                "registered": self._names[kind],
                "package": _distribution(kind),
            }
        return {
            "class": kind.__name__,
            "package": self._package_of(kind),
            "module": kind.__module__,
        }

    def knows(self, kind: type) -> bool:
        return kind in self._names or self._package_of(kind) is not None

    def may_call(self, kind: type) -> bool:
        """Other constructors in a plug-in, as of a reader, may do more than keep numbers."""
        is_part = issubclass(kind, Element | Material | Load)
        return kind in self._names or (is_part and self.knows(kind))

    def find(self, label: Label) -> type | None:
        if "registered" in label:
            kind = self._classes.get(label["registered"])
            # Someone else's law of the same name is another law.
            return kind if kind and _distribution(kind) == label["package"] else None
        registry.offered("saved")  # A plug-in's modules are imported when its hooks are called.
        package = self._enclosing(label["package"] or "")
        inside = [m for key, m in list(sys.modules.items()) if package and _lies_in(key, package)]
        named = [getattr(module, "__dict__", {}).get(label["class"]) for module in inside]
        found = {k for k in named if isinstance(k, type) and self._package_of(k) == package}
        found = {kind for kind in found if kind.__module__ == label["module"]} or found
        return found.pop() if len(found) == 1 else None

    @cached_property
    def _classes(self) -> dict[str, type]:
        return {
            f"{kind}/{name}": thing
            for kind in _REGISTERED
            for name, thing in registry.offered(kind).items()
            if isinstance(thing, type) and thing.__new__ is object.__new__
        }

    @cached_property
    def _names(self) -> dict[type, str]:
        return {kind: name for name, kind in self._classes.items()}

    @cached_property
    def _packages(self) -> list[str]:
        modules = {thing.__module__ for k in _PLUG_INS for thing in registry.offered(k).values()}
        found = {module.rpartition(".")[0] or module for module in modules - {"__main__"}}
        for name in {name for kind in _PLUG_INS for name in registry.origins(kind).values()}:
            plugin: Any = registry.manager().get_plugin(name)
            found |= {plugin.__name__} if hasattr(plugin, "__path__") else set()
        return sorted(found, key=len)

    def _enclosing(self, module: str) -> str | None:
        return next((package for package in self._packages if _lies_in(module, package)), None)

    def _package_of(self, kind: type) -> str | None:
        plain = kind.__new__ is object.__new__ and kind.__qualname__ == kind.__name__
        return self._enclosing(kind.__module__) if plain else None


def _lies_in(module: str, package: str) -> bool:
    return f"{module}.".startswith(f"{package}.")


def _distribution(kind: type) -> str:
    return kind.__module__.partition(".")[0]
