"""A result from the JSON values and arrays that `writing` made."""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

from .. import registry
from ..assembly.state import Applied, State
from ..assembly.terms import Term
from ..base.arrays import Array, Arrays
from ..base.errors import ModelError, keep_warnings
from ..base.fingerprint import fingerprint
from ..cells import cell_type
from ..contracts.block import Block, BlockPart
from ..contracts.element import Element
from ..dofs.layout import Layout, checked_rows
from ..dofs.numbering import Dofs
from ..keeping.frames import frames_of
from ..keeping.journal import Entry, Journal
from ..keeping.paring import Dropped
from ..keeping.spool import Spool
from ..keeping.template import Template
from ..mesh.indices import checked_indices
from ..mesh.mesh import Mesh
from ..mesh.selection import Selected
from ..model.constraints import Constraint
from ..model.matching import same
from ..model.model import Model
from ..model.parts import Fix, Part, named
from ..model.placeholders import Absent, StoredElement, Tabulated, is_whole
from ..model.recipes import Recipe
from ..recovery.resultants import as_terms
from ..results.result import Result
from ..solving.loading import Load
from . import block_data, interiors
from .catalogue import LABEL, Catalogue
from .writing import Record


@dataclasses.dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StoredResult(Result):
    """Has the attributes of a result whose own class is in no installed plug-in."""

    _extras: Record

    def __getattr__(self, name: str) -> Any:
        try:
            return vars(self)["_extras"][name]
        except KeyError:
            raise AttributeError(name) from None


class Reader:
    def __init__(
        self, objects: list[Record], array: Callable[[int], Array], spool: Callable[[int], Spool]
    ) -> None:
        self._spool = spool
        self._objects, self._array, self._catalogue = objects, array, Catalogue()
        self._classes: dict[tuple, type | None] = {}
        self._prepared: dict[tuple, Arrays] = {}
        self._read: dict[int, Any] = {}
        self._numberings: dict[Layout, Dofs] = {}

    def result(self, record: Record) -> Result:
        record = self._values(record)
        states, extras = (record["state"], _frames(record["frames"])), record["extras"]
        if "peaks" in record:
            extras["_between"] = _frames(record["peaks"])
        kind = self._class(record)
        if kind is not None and issubclass(kind, Result):
            return kind(*states, **extras)
        common = {
            f.name: extras.pop(f.name) for f in dataclasses.fields(Result) if f.name in extras
        }
        if extras:
            return StoredResult(*states, **common, _extras=extras)
        return Result(*states, **common)

    def _values(self, record: Record) -> Record:
        return {name: self._value(value) for name, value in record.items()}

    def _value(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self._value(item) for item in value]
        if not isinstance(value, dict):
            return value
        ((tag, content),) = value.items()
        readers: dict[str, Callable[[Any], Any]] = {
            "float": float,
            "tuple": lambda items: tuple(self._value(items)),
            "frozenset": lambda items: frozenset(self._value(items)),
            "dict": self._values,
            "pairs": lambda pairs: dict(self._value(pairs)),
            "cell_type": cell_type,
            "array": self._array,
            "object": self._object,
        }
        return readers[tag](content)

    def _object(self, number: int) -> Any:
        if number not in self._read:
            record = self._objects[number]
            if record["kind"] == "instance":
                return self._instance(number, record)
            builders: dict[str, Callable[[Record], Any]] = {
                "function": lambda r: Tabulated(r["at"], r["values"], r["fits"]),
                "mesh": _mesh,
                "model": _model,
                "layout": self._layout,
                "state": self._state,
                "spool": lambda r: self._spool(r["number"]),
                "journal": self._journal,
                "term": lambda r: Term(**{name: r[name] for name in r.keys() - {"kind"}}),
            }
            self._read[number] = builders[record["kind"]](self._values(record))
        return self._read[number]

    def _class(self, record: Record) -> type | None:
        if (key := tuple(map(record.get, LABEL))) not in self._classes:
            self._classes[key] = self._catalogue.find(record)
        return self._classes[key]

    def _instance(self, number: int, record: Record) -> Any:
        kind = self._class(record)
        absent = Absent(record["class"], label={k: record[k] for k in LABEL if k in record})
        if "arguments" in record:
            recipe = Recipe(self._value(record["arguments"]), self._value(record["assigned"]))
            thing = self._read[number] = self._made(kind, recipe, absent)
        else:  # It exists before its attributes, which may refer to it.
            thing = self._read[number] = object.__new__(kind) if kind else absent
            (vars(thing) if kind else thing.attributes).update(self._value(record["attributes"]))
        keep_warnings(thing, self._value(record.get("warnings", [])))
        return thing

    def _made(self, kind: type | None, recipe: Recipe, absent: Absent) -> Any:
        """What cannot be built stays a recipe, so that the result opens all the same."""
        absent.kind, absent.arguments, absent.attributes = kind, *recipe
        if kind is None or not self._catalogue.may_call(kind) or not is_whole(recipe):
            return absent
        if issubclass(kind, Load) and isinstance(recipe.arguments.get("history"), str):
            raise ModelError("it names another file as a load's history, which no save does.")
        try:
            return recipe.make(kind)
        except Exception as error:  # A later release may refuse what an earlier one took.
            absent.fault = str(error)
            return absent

    def _with_data(self, key: str, block: Block, record: Record) -> Block:
        if not record["prepare"] or isinstance(block.element, StoredElement):
            return block
        try:
            return dataclasses.replace(block, data=self._data(key, block) | record["data"])
        except Exception as error:  # Its fields are stored, and the deck's model can still go on.
            if record["complete"]:
                return block
            unprepared = StoredElement(block.element, record, str(error) or type(error).__name__)
            return dataclasses.replace(block, element=unprepared)

    def _data(self, key: str, block: Block) -> Arrays:
        """The layouts of a run share most of their blocks, and so these arrays."""
        shared = (block.mesh, block.points, block._rows, *(block._joined_at or {}).values())
        shared += tuple(p.element for p in block.parts)
        kept = fingerprint([block.data[name] for name in block._kept])
        element = None if block.parts else id(block.element)
        mark = (
            key,
            element,
            kept,
            block.large,
            block.harmonic,
            block.translations,
            *map(id, shared),
        )
        if mark not in self._prepared:
            self._prepared[mark] = block_data.prepared(block)
        return self._prepared[mark]

    def _layout(self, record: Record) -> Layout:
        is_older = "interior" not in record

        def block(own: Record) -> Block:
            found = _block(own, record)
            return interiors.with_first_data(found, record["model"]) if is_older else found

        blocks, loads = (
            {key: self._with_data(key, block(own), own) for key, own in record[name].items()}
            for name in ("blocks", "load_blocks")
        )
        model, anchored, finite = record["model"], record["anchored"], record["finite"]
        dofs = Dofs(model.mesh, [*blocks.values()], [*loads.values()], anchored, finite)
        settings = (record[name] for name in ("large", "harmonic", "space", "translations"))
        layout = Layout(model, blocks, loads, dofs, *settings)
        stored = self._numberings[layout] = copy.copy(dofs)
        stored.names, stored.index = record["dof_names"], record["dof_numbers"]
        stored.unknowns, stored.interior = record["unknowns"], record.get("interior", {})
        return layout

    def _journal(self, record: Record) -> Journal:
        shared = (record[name] for name in ("layout", "origin", "base", "terms", "imposing"))
        dofs, stored = record["layout"].dofs, self._numberings[record["layout"]]
        numbers = [(own.names, own.index, own.unknowns, own.interior) for own in (dofs, stored)]
        numbering = None if same(numbers[0], numbers[1]) else stored
        journal = Journal(Template(*shared, numbering=numbering), record["spool"])  # type: ignore[misc]
        journal.index = record["index"]
        return journal

    def _state(self, record: Record) -> State:
        layout = record["layout"]

        def renumbered(name: str, missing: float = 0.0) -> Any:
            if record[name] is None or not len(record[name]):
                return record[name]
            return layout.dofs.carried_over(record[name], self._numberings[layout], missing)

        imposing = record["imposing"]
        terms = as_terms(record["load_sums"], record["face_loads"])
        applied = Applied(
            renumbered("fixed_forces"), record["load_factors"], record["imposed"], imposing, terms
        )
        state = State(
            layout,
            old=record["history_before"],
            new=record["history"],
            applied=applied,
            u=renumbered("u"),
            reaction=renumbered("reaction"),
            velocity=renumbered("velocity"),
            acceleration=renumbered("acceleration"),
            residual=renumbered("unbalanced"),
            loads=renumbered("loads"),
            prescribed_values=renumbered("held", float("nan")),
            fixed_values=renumbered("anchors", float("nan")),
            time=record["time"],
            dt=record["dt"],
            load_factor=record["load_factor"],
            absent=record["absent"],
            unloading=record["unloading"],
            inertial=record["inertial"],
            memory=record["memory"],
            origin=record["origin"],
            base=record["base"],
            fields=record["fields"],
        )
        if (kept := record.get("kept")) is not None:
            dropped: Any = Dropped(kept, state.time)
            return dataclasses.replace(state, old=dropped, new=dropped, kept=kept)
        gained = layout.dofs.interior and not self._numberings[layout].interior
        return interiors.with_interior_values(state) if gained else state


def _frames(listed: list[Any]) -> Sequence[State]:
    """Each is a state, or a journal and the number of its record there."""
    return frames_of([own if isinstance(own, State) else Entry(*own) for own in listed])


def _element(record: Record) -> Element:
    element = record["element"]
    usable = isinstance(element, Element) and is_whole(element)
    return element if usable else StoredElement(element, record)


def _block(record: Record, layout: Record) -> Block:
    mesh = layout["model"].mesh
    checked_indices("A block", record["nodes"], len(mesh.points), "node")
    parts = tuple(
        BlockPart(key, _element(record | {"element": element}), part, name)
        for key, element, part, name in record.get("parts", ())
    )
    element = _pooled(parts, record["part_of"]) if parts else _element(record)
    names = ("cell_type", "nodes", "points", "cells", "part", "name", "large", "harmonic")
    block = Block(
        element,
        mesh=mesh,
        reference_temperature=layout["model"].reference_temperature,
        data=record["spare"] | record["data"],
        space=layout["space"],
        translations=layout["translations"],
        parts=parts,
        part_of=record.get("part_of"),
        _given=element if parts else record["given"],
        _joins=record["joins"],
        _rows=record["rows"],
        _selected=record["selected"],
        _joined_at=record["joined_at"],
        _kept=record["kept"],
        _stands_in=record["stands_in"],
        _loaded=True,
        **{name: record[name] for name in names},
    )
    checked_rows(block, block.data, "prepare")
    return block


def _pooled(parts: tuple[BlockPart, ...], part_of: Array) -> Element:
    elements = [part.element for part in parts]
    unbuilt = [element for element in elements if isinstance(element, StoredElement)]
    return unbuilt[0] if unbuilt else elements[0].pool(elements, part_of)


def _model(record: Record) -> Model:
    mesh, solver = record["mesh"], record["solver"]
    solver = solver if solver in registry.offered("solvers") else None
    model = Model(mesh, record["reference_temperature"], solver=solver)

    def parts(name: str) -> tuple[Part, ...]:
        names = ("cells", "overlay", "joins", "leaves", "places", "placed_in", "name")
        return tuple(
            Part(
                _element(part),
                Selected(mesh, part["label"], part["nodes"], part["group"], part["listed"]),
                **{name: part[name] for name in names},
            )
            for part in record[name]
        )

    def supports(name: str) -> tuple[Fix, ...]:
        return tuple(Fix(**support) for support in record[name])

    model._plans, model._parts, model._fixes = record["plans"], parts("parts"), supports("supports")
    model._constraints = tuple(Constraint(**terms) for terms in record["constraints"])
    at_any_time = tuple(Constraint(**terms) for terms in record["constraints_at_any_time"])
    model._all = parts("parts_at_any_time"), supports("supports_at_any_time"), at_any_time
    mesh._named = named(model._all[0])
    return model


def _mesh(record: Record) -> Mesh:
    mesh = Mesh(record["points"], record["cells"], record["groups"], node_ids=record["node_ids"])
    mesh._perfect = record["perfect_points"]
    return mesh._frozen()
