"""Reads the cards of loads and supports into changes."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import fem_core as fem

from ..geometry.meshing import Meshing
from ..geometry.topology import SIDES, Catalogue
from ..syntax.dialect import Dialect
from ..syntax.kinds import SHEETS, face
from ..syntax.lexer import Card, Row, fold
from .amplitudes import Amplitude
from .carrying import Body, Change, Key
from .warping import WARPING

KEYWORDS = ("BOUNDARY", "CLOAD", "DLOAD", "DSLOAD", "TEMPERATURE")
_NAMED = {
    "ENCASTRE": "123456",
    "PINNED": "123",
    "XSYMM": "156",
    "YSYMM": "246",
    "ZSYMM": "345",
    "XASYMM": "234",
    "YASYMM": "135",
    "ZASYMM": "126",
}
_PARALLEL = 1e-10
"""Two directions are one if their cosine is this close to 1, as in CalculiX."""


class _Entry(NamedTuple):
    """The part of a `Change` that a data line gives."""

    key: Key
    where: fem.Array
    value: float | None
    times: fem.Array | float = 1.0
    elements: fem.Array | None = None


class Conditions:
    def __init__(
        self, meshing: Meshing, amplitudes: dict[str, Amplitude], dialect: Dialect
    ) -> None:
        self.meshing, self.topology = meshing, meshing.topology
        self.amplitudes, self.dialect = amplitudes, dialect
        self._bodies: dict[tuple[str, str | None], list[Body]] = {}

    def read(self, cards: list[Card]) -> tuple[set[str], list[Change]]:
        """The keywords whose earlier values go, and the changes in order."""
        renewed: set[str] = set()
        seen: set[str] = set()
        changes: list[Change] = []
        cases: dict[str, list[Change]] = {}
        for card in (card for card in cards if card.keyword in KEYWORDS):
            family = self._surface_family(card) if card.keyword == "DSLOAD" else card.keyword
            if card.choice("OP", "MOD", "NEW") == "NEW" and (
                family not in seen or self.dialect.rule("any_card_renews", card.place)
            ):
                renewed |= {family, "BODY"} if family == "DLOAD" else {family}
            seen.add(family)
            amplitude, count = self._amplitude(card), len(changes)
            for row in card.filled():
                for entry in getattr(self, f"_{card.keyword.lower()}")(card, row):
                    key, where, value, times, elements = entry
                    plain = value is None or (
                        key == ("TEMPERATURE", 1)
                        and not self.dialect.rule("amplitude_scales_gradient", row.place)
                    )
                    follows = None if plain else amplitude
                    changes.append(Change(key, where, value, follows, row.place, times, elements))
            if card.keyword == "BOUNDARY":
                cases.setdefault(card.choice("LOADCASE", "1", "2"), []).extend(changes[count:])
        if "2" in cases:
            changes = self._of_buckling(cards, changes, cases)
        return renewed, changes

    def _surface_family(self, card: Card) -> str:
        return "DLOAD" if self.dialect.rule("dsload_is_dload", card.place) else "DSLOAD"

    def _of_buckling(
        self, cards: list[Card], changes: list[Change], cases: dict[str, list[Change]]
    ) -> list[Change]:
        """Case 1 holds the model under its load, and case 2 holds the modes."""
        card = next(card for card in cards if card.parameters.get("LOADCASE") == "2")
        if not any(other.keyword == "BUCKLE" for other in cards):
            raise card.error("takes LOAD CASE=2 only in a *BUCKLE step.")
        first, second = (
            {(change.key, node) for change in cases.get(case, ()) for node in change.where.tolist()}
            for case in "12"
        )
        if first != second:
            raise card.error("must hold the same DOFs in LOAD CASE=2 as in LOAD CASE=1.")
        return [change for change in changes if change not in cases["2"]]

    def _amplitude(self, card: Card) -> Amplitude | None:
        if "AMPLITUDE" not in card.parameters and "TIMEDELAY" not in card.parameters:
            return None
        if (name := fold(card.text("AMPLITUDE"))) not in self.amplitudes:
            raise card.error(f"needs the amplitude {card.text('AMPLITUDE')!r:.90}. Define it.")
        return self.amplitudes[name].later(card.number("TIMEDELAY"))

    def _members(self, of: Catalogue, card: Card, row: Row) -> tuple[fem.Array, fem.Array | float]:
        """What a line's first value stands for, and how often a load counts on each."""
        word = row.text(0)
        members, times = of.tally(card.instance.name, word, row.place)
        if word.isdigit() and (key := of.key(card.instance.name, word)):
            clash = not np.array_equal(of.members(key), members)
            if clash and self.dialect.rule("number_may_be_a_name", row.place):
                raise row.place.error(
                    f"{word} is both the number of one {of.what} and the name of a set. Rename "
                    "the set."
                )
        return members, self._counted(times, row)

    def _counted(self, times: fem.Array, row: Row) -> fem.Array | float:
        if not (times > 1).any() or not self.dialect.rule("repeats_count", row.place):
            return 1.0
        if times.max() > 1e15:
            raise row.place.error(f"{row.text(0)} lists a member without end. List each once.")
        return times

    def _boundary(self, card: Card, row: Row) -> Iterator[_Entry]:
        card.choice("TYPE", "DISPLACEMENT")
        nodes, _ = self._members(self.topology.nodes, card, row)
        if named := _NAMED.get(fold(row.text(1))):
            row.at_most(2)
            dofs = [int(dof) for dof in named]
        else:
            row.at_most(4)
            first = row.whole(1)
            last = row.whole(2, 0) or first
            if first == last and first in (0, 11):  # A temperature, which no step of ours solves.
                return
            if not 1 <= first <= last <= WARPING:
                raise row.place.error("The first and last DOF must rise, and lie from 1 to 7.")
            dofs = [*range(first, min(last + 1, WARPING))]  # `held_warping` reads that one.
        value = None if "FIXED" in card.parameters else row.number(3, 0.0)
        for dof in dofs:
            yield _Entry(("BOUNDARY", dof - 1), _some(nodes, row) if value else nodes, value)

    def _cload(self, card: Card, row: Row) -> Iterator[_Entry]:
        row.at_most(3)
        if not 1 <= row.whole(1) <= 6:
            raise row.place.error("The DOF must lie from 1 to 6.")
        nodes, times = self._members(self.topology.nodes, card, row)
        yield _Entry(("CLOAD", row.whole(1) - 1), _some(nodes, row), row.number(2), times)

    def _temperature(self, card: Card, row: Row) -> Iterator[_Entry]:
        row.at_most(3)
        nodes = _some(self._members(self.topology.nodes, card, row)[0], row)
        yield _Entry(("TEMPERATURE", 0), nodes, row.number(1))
        yield _Entry(("TEMPERATURE", 1), nodes, row.number(2, 0.0))

    def _dsload(self, card: Card, row: Row) -> Iterator[_Entry]:
        row.at_most(3)
        if fold(row.text(1)) != "P":
            raise row.place.error(
                f"The load {row.text(1)!r:.20} is not supported on a surface. Use P."
            )
        if (
            surface := self.topology.surfaces.get(fold(row.text(0)).removeprefix("ASSEMBLY."))
        ) is None:
            raise row.place.error(f"There is no surface {row.text(0)!r:.90}. Define it.")
        if not (faces := list(self.topology.tallied_faces(surface))):
            raise surface.error("has no faces for its load to act on.")
        for number, elements, times in faces:
            # Each side of a sheet has a pressure of its own. P of *DLOAD is that of SNEG.
            sign = -1 if number == SIDES["SPOS"] else 1
            key = (self._surface_family(card), 0 if number == SIDES["SNEG"] else number)
            yield _Entry(key, elements, sign * row.number(2), self._counted(times, row))

    def _dload(self, card: Card, row: Row) -> Iterator[_Entry]:
        label, cells = fold(row.text(1)), self.topology.cells
        if label in ("GRAV", "CENTRIF", "PX", "PY", "PZ"):
            yield from self._body(card, row, label)
            return
        if not (found := re.fullmatch("P([1-6]?)", label)):
            raise row.place.error(
                f"The load {label!r:.20} is not supported. Choose from P, P1 to P6, PX, PY, PZ, "
                "GRAV and CENTRIF."
            )
        if (
            not cells.key(card.instance.name, row.text(0))
            and fold(row.text(0)) in self.topology.surfaces
        ):
            yield from self._dsload(card, Row(row.place, [row.text(0), "P", *row.fields[2:]]))
            return
        row.at_most(3)
        elements, times = self._members(cells, card, row)
        number, blocks = int(found[1] or 0), [b for b, _ in self.topology.by_name(elements)]
        if all(block.kind.family == "Shell" for block in blocks):
            number = 0  # CalculiX passes over the digit, and Abaqus takes none.
        for block in blocks:
            if number if block.kind.family in SHEETS else not face(block.kind, number):
                raise row.place.error(
                    f"The load {label} is not supported on {block.name}. A solid takes P1 to P6, "
                    "a shell P, and a beam PX, PY and PZ."
                )
        yield _Entry(("DLOAD", number), _some(elements, row), row.number(2), times)

    def _body(self, card: Card, row: Row, label: str) -> Iterator[_Entry]:
        """In both programs it counts once on an element that its set lists twice."""
        group, elements, cells = None, None, self.topology.cells
        if row.text(0) or label[0] == "P":
            elements = _some(self._members(cells, card, row)[0], row)
            if key := cells.set_in_data(card.instance.name, row.text(0)):
                group = self.meshing.group_names[key]
            else:
                group = f"element {fold(row.text(0))}"
                self.meshing.groups[group] = self.meshing.group(elements)
        values = Row(row.place, ["", "", *row.fields[2:]]).numbers(
            {"GRAV": 6, "CENTRIF": 9}.get(label, 3)
        )
        if elements is not None and label[0] == "P":
            if any(block.kind.family != "Beam" for block, _ in self.topology.by_name(elements)):
                raise row.place.error(f"{label} is a load on beams. Leave out the other elements.")
            body = Body("LINE", group, (*np.eye(3)["XYZ".index(label[1])].tolist(),))
        else:
            if not (length := np.linalg.norm(values[-3:])):
                raise row.place.error(f"{label} needs a direction, in its last three values.")
            if label == "CENTRIF" and values[2] < 0:
                raise row.place.error("CENTRIF takes the square of the speed, which is positive.")
            direction = (*(values[-3:] / length).tolist(),)
            body = self._as_before(Body(label, group, direction, (*values[3:-3].tolist(),)))
        yield _Entry(("BODY", body), np.zeros(1, dtype=int), row.number(2), elements=elements)

    def _as_before(self, body: Body) -> Body:
        """The set's earlier load along the same line, which may be typed in other digits."""
        known = self._bodies.setdefault(body[:2], [])
        for other in known:
            cosine = np.dot(body.vector, other.vector)
            if body.label == "GRAV" and cosine >= 1 - _PARALLEL:
                return other
            if body.label == "CENTRIF" and abs(cosine) >= 1 - _PARALLEL:
                apart = np.cross(np.subtract(body.centre, other.centre), other.vector)
                if np.linalg.norm(apart) <= 1e-6 * np.ptp(self.topology.points, axis=0).max():
                    return other
        known.append(body)
        return body


def _some(members: fem.Array, row: Row) -> fem.Array:
    if not len(members):
        raise row.place.error(f"The set {row.text(0)} is empty, so the load would be lost.")
    return members
