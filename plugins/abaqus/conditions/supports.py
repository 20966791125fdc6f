"""Supports and equations, in the local axes that *TRANSFORM gives to nodes."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from typing import Any

import numpy as np

import fem_core as fem

from ..geometry.axes import read_axes
from ..properties.sections import DOFS, Sections, element
from ..syntax.lexer import Card, Place, Row
from .carrying import Change

_Term = tuple[int, int, float]
"""A node, a global DOF and a factor."""


class Supports:
    """A skew support of the kernel cannot move. One that must is a further node that can.

    An equation joins the two along the skew direction, so the reaction shows at that further node.
    """

    def __init__(self, cards: list[Card], sections: Sections, steps: list[list[Change]]) -> None:
        self.meshing = meshing = sections.meshing
        self.topology, self.count = meshing.topology, len(meshing.points)
        self.frame_of, frames = np.zeros(self.count, dtype=int), [np.eye(3)[None]]
        for card in (card for card in cards if card.keyword == "TRANSFORM"):
            nodes = self.topology.nodes.named_by(card, "NSET")
            self.frame_of[nodes] = sum(map(len, frames)) + np.arange(len(nodes))
            frames.append(read_axes(card).at(meshing.points[nodes]))
        self.frames = np.concatenate(frames)
        self.frames[np.abs(self.frames) < 1e-12] = 0
        self.has, self.idle = sections.has.copy(), sections.idle.copy()
        self.translations = 2 if sections.flat else 3
        self.equations = [e for c in cards if c.keyword == "EQUATION" for e in self._equations(c)]
        self._adopt_bare_nodes()
        self.drivers: dict[tuple[int, int], int] = {}
        for number, changes in enumerate(steps):
            for change in changes:
                self._check(change, late=number > 0)
        added = meshing.add_nodes(meshing.points[[node for node, _ in self.drivers]])
        self.drivers = dict(zip(self.drivers, added.tolist(), strict=True))

    def add_to(self, model: fem.Model) -> None:
        for dof, name in enumerate(DOFS):
            nodes = [*np.flatnonzero(self.bare[:, dof])]
            nodes += [d for (_, own), d in self.drivers.items() if dof in self._triple(own)]
            if nodes:  # A dashpot of zero gives a node its DOF, and nothing else.
                model.add(element("GroundDashpot", 0, name), on=nodes)
            if self.idle[:, dof].any():
                model.fix(np.flatnonzero(self.idle[:, dof]), name)
        for place, terms in self.equations:
            with place.blamed():
                model.constrain(*(([node], DOFS[dof], factor) for node, dof, factor in terms))
        for (node, dof), driver in self.drivers.items():
            terms = [term for term in self._terms(node, dof, 1.0) if self.has[term[:2]]]
            terms += [(driver, own, -factor) for _, own, factor in terms]
            model.constrain(*(([node], DOFS[dof], factor) for node, dof, factor in terms))

    def local(self, result: fem.Result | None) -> fem.Array:
        """(nodes, 6): where the nodes stand, in their own axes."""
        if result is None:
            return np.zeros((self.count, 6))
        turned = result.rotation if self.has[:, 3:].any() else 0 * result.displacement
        moved = np.stack([result.displacement, turned], axis=1)[: self.count]
        return np.einsum("nij,nkj->nki", self.frames[self.frame_of], moved).reshape(-1, 6)

    def in_global_axes(self, dof: int, values: fem.Array) -> tuple[fem.Array, fem.Array]:
        """The nodes that have a value along their own DOF, and the vectors."""
        nodes = np.flatnonzero(values)
        return nodes, values[nodes, None] * self.frames[self.frame_of[nodes], dof % 3]

    def held(self, model: fem.Model, given: fem.Array) -> fem.Model:
        """A copy of the model, with the supports `given` (nodes, 6)."""
        model = copy.copy(model)
        for nodes, dof, _ in self._prescribed(given, np.zeros(given.shape)):
            model.fix(nodes, DOFS[dof])
        for (node, dof), driver in self.drivers.items():
            if not given[node, dof]:  # One DOF is left free to follow the node.
                terms = [term for term in self._terms(node, dof, 1.0) if self.has[term[:2]]]
                free = max(terms, key=lambda term: abs(term[2]))[1]
                model.fix([driver], *(DOFS[own] for own in self._triple(dof) if own != free))
        for dof in range(3):
            nodes = self._skew(np.flatnonzero(given[:, dof]), dof)
            if still := [node for node in nodes.tolist() if (node, dof) not in self.drivers]:
                model.fix(still, along=self.frames[self.frame_of[still], dof])
        return model

    def loads(self, given: fem.Array, values: fem.Array, history: Any = None) -> list[fem.Load]:
        return [
            fem.Displacement(nodes, history=history, **{DOFS[dof]: own})
            for nodes, dof, own in self._prescribed(given, values)
        ]

    def _prescribed(
        self, given: fem.Array, values: fem.Array
    ) -> Iterator[tuple[fem.Array, int, fem.Array]]:
        """For each global DOF, the nodes at which it is prescribed, and its values."""
        on = np.zeros((len(self.meshing.points), 6), dtype=bool)
        to = np.zeros(on.shape)
        for dof in range(6):
            nodes = np.flatnonzero(given[:, dof])
            directions = self.frames[self.frame_of[nodes], dof % 3]
            straight = np.count_nonzero(directions, axis=1) == 1
            nodes, directions = nodes[straight], directions[straight]
            own = np.abs(directions).argmax(axis=1) + dof // 3 * 3
            on[nodes, own], to[nodes, own] = True, values[nodes, dof] * directions.sum(axis=1)
        on[: self.count] &= self.has
        for (node, dof), driver in self.drivers.items():
            if given[node, dof]:
                own = self._triple(dof)
                direction = self.frames[self.frame_of[node], dof % 3, : len(own)]
                direction = direction * self.has[node, own]
                on[driver, own] = True
                to[driver, own] = values[node, dof] * direction / (direction @ direction)
        for dof in np.flatnonzero(on.any(axis=0)).tolist():
            yield np.flatnonzero(on[:, dof]), dof, to[on[:, dof], dof]

    def _triple(self, dof: int) -> list[int]:
        return [3, 4, 5] if dof > 2 else [0, 1, 2][: self.translations]

    def _reaches(self, nodes: fem.Array, dof: int) -> fem.Array:
        """(nodes, 3): the global DOFs that a node has, and that its own DOF has a part along."""
        has = self.has[nodes, dof // 3 * 3 : dof // 3 * 3 + 3]
        return has & (self.frames[self.frame_of[nodes], dof % 3] != 0)

    def _skew(self, nodes: fem.Array, dof: int) -> fem.Array:
        skew = np.count_nonzero(self.frames[self.frame_of[nodes], dof % 3], axis=1) > 1
        return nodes[skew & self._reaches(nodes, dof).any(axis=1)]

    def _check(self, change: Change, late: bool) -> None:
        keyword, dof = change.key
        if keyword not in ("BOUNDARY", "CLOAD"):
            return
        assert isinstance(dof, int)
        lacking = np.count_nonzero(self._reaches(change.where, dof), axis=1) == 0
        if keyword == "BOUNDARY" and not lacking.all():  # A set may take in unused nodes.
            lacking &= self.has[change.where].any(axis=1)
        if change.value and lacking.any():
            number = self.meshing.node_ids[change.where[lacking.argmax()]]
            raise change.place.error(
                f"No element gives the node {number} the DOF {dof + 1}, so this would be lost. "
                "Leave the node out, or put an element on it."
            )
        if keyword == "BOUNDARY" and (late or change.value or dof > 2):
            self.drivers |= {(node, dof): 0 for node in self._skew(change.where, dof).tolist()}

    def _terms(self, node: int, dof: int, factor: float) -> list[_Term]:
        parts = enumerate(factor * self.frames[self.frame_of[node], dof % 3], dof // 3 * 3)
        return [(node, own, float(part)) for own, part in parts if part]

    def _adopt_bare_nodes(self) -> None:
        """An equation may name a node of no element, as a handle for loads and supports."""
        self.bare, unused = np.zeros_like(self.has), self.has.sum(axis=1) == 0
        for place, terms in self.equations:
            terms[:] = [term for term in terms if term[1] != 2 or self.translations == 3]
            for node, dof, _ in terms:
                if not (unused[node] or self.has[node, dof]):
                    number = self.meshing.node_ids[node]
                    raise place.error(f"No element gives the node {number} the DOF {dof + 1}.")
                self.bare[node, dof] = unused[node]
        self.equations = [equation for equation in self.equations if equation[1]]
        self.has |= self.bare

    def _equations(self, card: Card) -> Iterator[tuple[Place, list[_Term]]]:
        rows = iter(card.filled())
        for head in rows:
            head.at_most(1)
            listed: list[tuple[fem.Array, int, float]] = []
            while len(listed) < head.whole(0) and (row := next(rows, None)):
                for k in range(0, len(row.fields), 3):
                    if not 1 <= row.whole(k + 1) <= 6:
                        raise row.place.error("The DOF must lie from 1 to 6.")
                    listed.append((self._nodes(card, row, k), row.whole(k + 1), row.number(k + 2)))
            if len(listed) != head.whole(0) or not any(factor for _, _, factor in listed):
                raise head.place.error(
                    f"The equation needs {head.whole(0)} terms of a node, a DOF and a factor, "
                    "which are not all zero."
                )
            if {len(nodes) for nodes, _, _ in listed} - {1, len(listed[0][0])}:
                raise head.place.error("Each set needs as many nodes as the first, or one.")
            for k in range(len(listed[0][0])):
                terms = [self._terms(int(on[k % len(on)]), dof - 1, f) for on, dof, f in listed]
                yield head.place, [term for own in terms for term in own]

    def _nodes(self, card: Card, row: Row, column: int) -> fem.Array:
        """Sets pair off by rising number, unless they are UNSORTED."""
        catalogue, word = self.topology.nodes, row.text(column)
        nodes = catalogue.find(card.instance.name, word, row.place)
        if (key := catalogue.set_in_data(card.instance.name, word)) in self.topology.unsorted:
            return self.topology.unsorted[key]
        return nodes[np.argsort(self.meshing.node_ids[nodes], kind="stable")]
