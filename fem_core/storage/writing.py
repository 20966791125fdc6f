"""A result as JSON values and arrays. The names written here are the format, so they stay."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .. import fitting
from ..assembly.state import State
from ..assembly.terms import Term
from ..base.arrays import Array
from ..base.errors import KEPT_WARNINGS, FemError
from ..base.memory import free_memory
from ..cells import CellType
from ..contracts.block import Block
from ..contracts.element import Element
from ..contracts.material import Material
from ..dofs.layout import Layout
from ..keeping.frames import Held
from ..keeping.journal import Entry, Journal
from ..keeping.spool import Spool
from ..mesh.mesh import Mesh
from ..model.constraints import Constraint
from ..model.model import Model
from ..model.parts import Fix, Part
from ..model.placeholders import Absent, StoredElement, Tabulated, rows_at
from ..model.recipes import Recipe, attributes, recipe_of
from ..recovery.fields import point_fields
from ..recovery.resultants import fixed_face_loads, load_sums
from ..results.result import Result
from ..solving.loading import Load
from . import block_data
from .catalogue import Catalogue
from .long_runs import to_be_saved
from .tabulation import positions_asked, rehearse

Record = dict[str, Any]
_UNKNOWN = ("name", "kind", "initial", "index", "settles", "interior", "width")
_RULE = ("points", "weights", "shape", "gradient", "extrapolation")
_TERM = ("words", "places", "forces", "factors", "total", "faces", "arms")
_SLIGHT = 8e6  # bytes: too few to ask for, and about what the rest of a save needs
_FULL = "They do not fit in the memory."


class Writer:
    """What occurs twice is written once."""

    def __init__(self) -> None:
        self.arrays: list[Array] = []
        self.spools: list[Spool] = []
        self.is_long = False
        """Whether it has a journal, or frames that hold only some outputs."""
        self._objects: list[Record] = []
        self._written: dict[int, tuple[Any, Record]] = {}
        self._functions: dict[int, Callable[..., Any]] = {}
        self._catalogue = Catalogue()
        self._data: dict[Block, Record] = {}
        self._open: list[int] = []
        """The objects that are being written, each of which holds the next."""
        self._circular: set[int] = set()
        self.without_fields: list[str] = []
        """For each state whose fields are left out, the reason."""

    def document(self, result: Result) -> Record:
        frames, peaks = to_be_saved(result._frames, result._between, self._with_any_fields)
        held = [*frames, *peaks]
        states = {id(own): own for own in (result._state, *held) if isinstance(own, State)}
        shown = dict(zip(states, self._shown([*states.values()]), strict=True))

        def listed(own: Held) -> State | list[Any]:
            return shown[id(own)] if isinstance(own, State) else [*own]

        extras = {f.name: getattr(result, f.name) for f in dataclasses.fields(result)}
        record = self._catalogue.label(type(result)) | {
            "state": shown[id(result._state)],
            "frames": [*map(listed, frames)],
            "extras": {name: value for name, value in extras.items() if name[0] != "_"}
            | extras.get("_extras", {}),
        }
        if peaks:
            record["peaks"] = [*map(listed, peaks)]
        # One state of each stage tells where the functions of position are asked.
        stages = {own.journal: own for own in held if isinstance(own, Entry)}.values()
        staged = [*states.values(), *(own.journal.state(own.number) for own in stages)]
        self.is_long = bool(stages) or any(state.kept is not None for state in staged)
        with fitting.recorded() as fitted, positions_asked() as asked:
            record = self._values(record)
            # A loaded result has its tables already, and may lack the classes to lay out its model.
            if not all(isinstance(own, Tabulated) for own in self._functions.values()):
                rehearse(state for state in staged if state.kept is None)
        for number, function in self._functions.items():
            at = (
                np.unique(np.vstack(asked[id(function)]), axis=0) if id(function) in asked else None
            )
            at = function.at if isinstance(function, Tabulated) else at
            values = None if at is None else rows_at(function, at)
            fits = function._fits if isinstance(function, Tabulated) else fitted[id(function)]
            self._objects[number] |= self._values({"at": at, "values": values, "fits": fits})
        return {"result": record, "objects": self._objects}

    def _shown(self, states: list[State]) -> list[State]:
        """With their fields, as far as those can be had. A state is worth keeping without them."""
        shown = list(states)
        for k, state in enumerate(states):
            try:
                if k == 1:
                    _require_room(shown[0], sum(not other.fields for other in states[1:]))
                shown[k] = _with_fields(state)
            except (FemError, MemoryError) as error:
                if isinstance(error, MemoryError):
                    # Writing needs memory too, so only the final state keeps its fields.
                    self.without_fields = [_FULL] * (len(states) - min(k, 1))
                    return [shown[0], *states[1:]]
                self.without_fields.append(str(error))
        return shown

    def _with_any_fields(self, state: State) -> State:
        try:
            return _with_fields(state)
        except FemError as error:
            self.without_fields.append(str(error))
            return state

    def _values(self, record: Record) -> Record:
        return {name: self._value(value) for name, value in record.items()}

    def _value(self, value: Any) -> Any:
        value = value.item() if isinstance(value, np.generic) else value
        if isinstance(value, float) and not math.isfinite(value):
            return {"float": repr(value)}
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if type(value) in (list, tuple, frozenset):
            items = [self._value(item) for item in value]
            return items if isinstance(value, list) else {type(value).__name__: items}
        if isinstance(value, Mapping):
            if all(isinstance(key, str) for key in value):
                return {"dict": self._values(dict(value))}
            return {"pairs": [[self._value(k), self._value(v)] for k, v in value.items()]}
        if isinstance(value, CellType):
            return {"cell_type": value.name}
        if isinstance(value, StoredElement):
            return self._value(value.given)
        if id(value) not in self._written:  # The entry keeps it alive, and so its id unique.
            self._add(value)
        elif id(value) in self._open:
            self._circular.update(self._open[self._open.index(id(value)) :])
        return self._written[id(value)][1]

    def _add(self, value: Any) -> None:
        if isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
            self._written[id(value)] = value, {"array": len(self.arrays)}
            return self.arrays.append(value)
        number = len(self._objects)
        self._written[id(value)] = value, {"object": number}
        self._objects.append({})
        self._open.append(id(value))
        if isinstance(value, Layout):
            record = {"kind": "layout"} | self._values(_layout(value, self._data_of))
        elif isinstance(value, State):
            record = {"kind": "state"} | self._values(_state(value))
        elif isinstance(value, Spool):
            record = {"kind": "spool", "number": len(self.spools)}
            self.spools.append(value)
        elif type(value) in _RECORDS:
            kind, fields = _RECORDS[type(value)]
            record = {"kind": kind} | self._values(fields(value))
        elif isinstance(value, Element | Material | Load | Absent) or (
            self._catalogue.knows(type(value))
        ):
            record = self._instance(value)
        elif callable(value):
            record, self._functions[number] = {"kind": "function"}, value
        else:
            record = {"kind": "instance", "attributes": {"dict": {}}}
            record |= self._catalogue.label(type(value))
        self._objects[number] = record
        self._open.pop()

    def _instance(self, thing: Any) -> Record:
        """By its constructor's arguments if they make it again, and else by its attributes."""
        if isinstance(thing, Absent):
            label, own = thing.label, thing.attributes
            recipe = None if thing.arguments is None else Recipe(thing.arguments, own)
        else:
            label, own = self._catalogue.label(type(thing)), attributes(thing)
            recipe = recipe_of(thing) if self._catalogue.may_call(type(thing)) else None
            if recipe and _may_ask_function(type(thing), recipe):
                recipe = None
        record = recipe and self._values(
            {"arguments": recipe.arguments, "assigned": recipe.assigned}
        )
        if not record or id(thing) in self._circular:  # No constructor can be given its own result.
            record = self._values({"attributes": own})
        if warnings := getattr(thing, KEPT_WARNINGS, ()):
            record["warnings"] = self._value(warnings)
        return {"kind": "instance"} | label | record

    def _data_of(self, block: Block) -> Record:
        if isinstance(block.element, StoredElement):  # As it came, for a reader that has the class.
            return dict(block.element.record)
        if block not in self._data:  # The layouts of a run share most of their blocks.
            self._data[block] = block_data.to_store(block)
        return self._data[block]


def _may_ask_function(kind: type, recipe: Recipe) -> bool:
    """Whether a stranger's constructor gets a function, which on loading is only a table."""
    ours = getattr(kind.__init__, "__module__", "").startswith("fem_core.")  # type: ignore[misc]
    return not ours and any(map(callable, recipe.arguments.values()))


def _with_fields(state: State) -> State:
    """With the fields at the points, and those that only a stranger's code can derive."""
    fields = {key: dict(own) for key, own in (state.fields or point_fields(state)).items()}
    for key, own in fields.items():
        element = state.layout.blocks[key].element
        strange = not type(element).__module__.startswith("fem_core.")
        if strange and element.derived_fields is not Element.derived_fields:
            rules = element.derived_fields.items()
            fields[key] = {name: f(own[of]) for name, (of, f) in rules if of in own} | own
    return dataclasses.replace(state, fields=fields)


def _require_room(like: State, count: int) -> None:
    """For the fields of `count` more states like this one."""
    size = sum(array.nbytes for own in (like.fields or {}).values() for array in own.values())
    if count * size > _SLIGHT and count * size + _SLIGHT > free_memory():
        raise MemoryError


def _state(state: State) -> Record:
    applied, is_whole = state.applied, state.kept is None
    sums = load_sums(state) if is_whole else []
    return ({} if is_whole else {"kept": state.kept}) | {
        "u": state.u,
        "reaction": state.reaction,
        "held": state.prescribed_values,
        "anchors": state.fixed_values,
        "velocity": state.velocity,
        "acceleration": state.acceleration,
        "unbalanced": state.residual,
        "loads": state.loads,
        "time": state.time,
        "dt": state.dt,
        "load_factor": state.load_factor,
        "absent": state.absent,
        "unloading": state.unloading,
        "inertial": state.inertial,
        "memory": state.memory,
        "layout": state.layout,
        "history_before": state.old if is_whole else {},
        "history": state.new if is_whole else {},
        "fixed_forces": applied.forces,
        "load_factors": applied.factors,
        "imposed": applied.imposed,
        "imposing": applied.imposing,
        "load_sums": [[words, total.tolist()] for words, total in sums],
        "face_loads": fixed_face_loads(state),
        "origin": state.origin,
        "base": state.base,
        "fields": state.fields,
    }


def _journal(journal: Journal) -> Record:
    template = _fields(journal.template, ("layout", "origin", "base", "terms", "imposing"))
    return template | {"spool": journal.spool, "index": journal.index}


def _layout(layout: Layout, data_of: Callable[[Block], Record]) -> Record:
    dofs = layout.dofs
    return {
        "model": layout.model,
        "blocks": {key: _block(b, data_of(b), True) for key, b in layout.blocks.items()},
        "load_blocks": {
            key: _block(b, block_data.whole(b), False) for key, b in layout.load_blocks.items()
        },
        "large": layout.large,
        "harmonic": layout.harmonic,
        "space": layout.space,
        "translations": layout.translations,
        "dof_names": dofs.names,
        "dof_numbers": dofs.index,
        "unknowns": dofs.unknowns,
        "interior": dofs.interior,
        "anchored": dofs.anchored,
        "finite": dofs.finite,
    }


def _block(block: Block, stored: Record, has_fields: bool) -> Record:
    element = block.element
    rule = element.rule(block) if has_fields else None
    declared = _declared(element) | {
        "node_dofs": [list(names) for names in element.node_dofs(block)],
        "unknowns": [_fields(unknown, _UNKNOWN) for unknown in element.unknowns(block)],
        "rule": rule and _fields(rule, _RULE),
    }
    names = ("cell_type", "nodes", "points", "cells", "part", "name", "large", "harmonic")
    parts = [[part.key, part.element, part.part, part.name] for part in block.parts]
    return _fields(block, names) | {
        # The element of a pool is made again from those of its parts.
        **({"parts": parts, "part_of": block.part_of} if parts else {}),
        **({} if parts else {"element": element, "given": block._given}),
        "declared": declared,
        "data": {name: block.data[name] for name in stored["data"]},
        "spare": {name: block.data[name] for name in stored["spare"]},
        "prepare": stored["prepare"],
        "complete": stored["complete"],
        "joins": block._joins,
        "rows": block._rows,
        "selected": block._selected,
        "joined_at": block._joined_at,
        "kept": block._kept,
        "stands_in": block._stands_in,
    }


def _fields(thing: object, names: tuple[str, ...]) -> Record:
    return {name: getattr(thing, name) for name in names}


def _declared(element: Element) -> Record:
    lists = {
        name: tuple(getattr(element, name, ())) for name in ("cell_types", "dofs", "sine_fields")
    }
    return lists | {name: getattr(element, name) for name in ("placed_on", "loaded_on", "space")}


def _model(model: Model) -> Record:
    whole = model._at_all_times()
    return {
        "mesh": model.mesh,
        "reference_temperature": model.reference_temperature,
        "solver": model.solver,
        "plans": model._plans,
        "parts": [_part(part) for part in model._parts],
        "supports": [_support(fix) for fix in model._fixes],
        "parts_at_any_time": [_part(part) for part in whole._parts],
        "supports_at_any_time": [_support(fix) for fix in whole._fixes],
        "constraints": [_constraint(constraint) for constraint in model._constraints],
        "constraints_at_any_time": [_constraint(constraint) for constraint in whole._constraints],
    }


def _part(part: Part) -> Record:
    names = ("element", "cells", "overlay", "joins", "leaves", "places", "placed_in", "name")
    selected = part.selected
    return {name: getattr(part, name) for name in names} | {
        "declared": _declared(part.element),
        "label": selected.label,
        "nodes": selected.nodes,
        "group": selected.group,
        "listed": selected._given,
    }


def _support(fix: Fix) -> Record:
    return {"nodes": fix.nodes, "dofs": fix.dofs, "joins": fix.joins, "leaves": fix.leaves}


def _constraint(constraint: Constraint) -> Record:
    return _fields(constraint, ("kind", "nodes", "dofs", "factors", "joins", "leaves"))


def _mesh(mesh: Mesh) -> Record:
    names = ("points", "cells", "groups", "node_ids")
    return {name: getattr(mesh, name) for name in names} | {"perfect_points": mesh._perfect}


_RECORDS: dict[type, tuple[str, Callable[[Any], Record]]] = {
    Journal: ("journal", _journal),
    Term: ("term", lambda term: _fields(term, _TERM)),
    Model: ("model", _model),
    Mesh: ("mesh", _mesh),
}
