"""Rigid bodies, couplings and multi-point constraints, as a deck states them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

import fem_core as fem

from ..geometry.axes import read_axes
from ..geometry.meshing import Meshing
from ..syntax.dialect import Dialect
from ..syntax.kinds import face
from ..syntax.lexer import Card, Place, Row, fold

KEYWORDS = {
    "RIGIDBODY": "NSET ELSET REFNODE ROTNODE PINNSET TIENSET POSITION ISOTHERMAL",
    "COUPLING": "REFNODE SURFACE CONSTRAINTNAME ORIENTATION",
    "KINEMATIC": "",
    "DISTRIBUTING": "WEIGHTINGMETHOD COUPLING ROTATIONALCOUPLING",
    "KINEMATICCOUPLING": "REFNODE ORIENTATION",
    "DISTRIBUTINGCOUPLING": "ELSET",
    "MPC": "",
}
MOVES, ALL = (0, 1, 2), (0, 1, 2, 3, 4, 5)


@dataclass(frozen=True, eq=False)
class Joint:
    """What the `nodes` do in their `dofs`, by its `kind`:

    "link": follow the `leaders` rigidly. "equal": move as they do. "distance": stay as far away.
    "couple": carry the one leader. "mean": give it their mean translation.
    "turn": show its rotation as their translation. "straight", "plane": stay so.
    """

    kind: str
    card: Card
    place: Place
    nodes: fem.Array
    leaders: fem.Array = field(default_factory=lambda: np.zeros(0, int))
    dofs: tuple[int, ...] = ALL
    weights: fem.Array | None = None
    """For a coupling. With none, they are the areas of the `surface`."""
    surface: Card | None = None
    axes: fem.Array | None = None


class Joints:
    """Reading them may add nodes to the mesh."""

    def __init__(self, cards: list[Card], meshing: Meshing, dialect: Dialect) -> None:
        self.meshing, self.topology, self.dialect = meshing, meshing.topology, dialect
        self.cards, self.all = cards, list[Joint]()
        self.large = False
        """Whether they turn NLGEOM on."""
        for before, card, after in zip([None, *cards], cards, [*cards[1:], None], strict=False):
            if card.keyword == "COUPLING":
                self.all += self._coupling(card, after)
            elif card.keyword in ("KINEMATIC", "DISTRIBUTING"):
                if before is None or before.keyword != "COUPLING":
                    raise card.error("belongs right after a *COUPLING.")
            elif card.keyword in KEYWORDS:
                self.all += getattr(self, f"_{card.keyword.lower()}")(card)
        self._release_rotations()

    def faces(self, surface: Card) -> Iterator[tuple[str, fem.Array, fem.Array]]:
        """The type, the nodes and the elements of a surface's faces."""
        for number, elements in self.topology.faces(surface):
            for block, rows in self.topology.by_name(elements):
                if side := face(block.kind, number):
                    cell, nodes = side[0], block.nodes[rows][:, side[1]]
                else:
                    cell, _, nodes = self.meshing.cells_of(block, rows)
                yield cell, nodes, np.repeat(block.indices[rows], len(nodes) // len(rows))

    def _rigidbody(self, card: Card) -> Iterator[Joint]:
        card.lines(0, 0)
        card.choice("POSITION", "INPUT")
        topology, none = self.topology, np.zeros(0, int)
        tied, pinned, listed = (
            topology.nodes.named_by(card, name) if name in card.parameters else none
            for name in ("TIENSET", "PINNSET", "NSET")
        )
        if "ELSET" in card.parameters:
            listed = np.append(listed, topology.nodes_of(topology.cells.named_by(card, "ELSET")))
        tied = np.union1d(tied, np.setdiff1d(listed, pinned))
        pinned = np.setdiff1d(pinned, tied)
        if not len(tied) + len(pinned):
            raise card.error("has no nodes. Give it NSET=, ELSET=, PIN NSET= or TIE NSET=.")
        if "REFNODE" in card.parameters:
            leader = self._node(card, "REFNODE")
        else:
            leader = self.meshing.add_nodes(np.zeros((1, 3)))
        for nodes, dofs in ((tied, ALL), (pinned, MOVES)):
            yield Joint("link", card, card.place, np.setdiff1d(nodes, leader), leader, dofs)
        if "ROTNODE" in card.parameters:
            yield Joint("turn", card, card.place, self._node(card, "ROTNODE"), leader)

    def _coupling(self, card: Card, kind: Card | None) -> Iterator[Joint]:
        if kind is None or kind.keyword not in ("KINEMATIC", "DISTRIBUTING"):
            raise card.error("needs *KINEMATIC or *DISTRIBUTING on the next line.")
        card.lines(0, 0)
        name = fold(card.text("SURFACE")).removeprefix("ASSEMBLY.")
        surfaces = self.topology.surfaces
        if not (surface := surfaces.get(fold(card.instance.named(name)), surfaces.get(name))):
            raise card.error(f"needs the surface {card.text('SURFACE')!r:.90}. Define it.")
        nodes, weights = self._nodes_of(surface)
        leader = self._node(card, "REFNODE")
        dofs = {dof for row in kind.filled() for dof in _dofs(row, 0)} or {*ALL}
        if kind.keyword == "KINEMATIC":
            nodes = np.setdiff1d(nodes, leader)
            axes = self._axes(card, nodes)
            yield Joint("link", card, card.place, nodes, leader, (*sorted(dofs),), axes=axes)
            return
        kind.choice("WEIGHTINGMETHOD", "UNIFORM")
        kind.choice("COUPLING", "CONTINUUM")
        kind.choice("ROTATIONALCOUPLING", "CONTINUUM", "STRUCTURAL")
        followed, axes = (*sorted({*MOVES, *dofs}),), self._axes(card, leader)
        yield Joint("couple", kind, card.place, nodes, leader, followed, weights, surface, axes)

    def _kinematiccoupling(self, card: Card) -> Iterator[Joint]:
        leader, followed = (
            self._node(card, "REFNODE"),
            np.zeros((len(self.meshing.points), 6), bool),
        )
        for row in card.filled():
            followed[self._found(card, row, 0)[:, None], _dofs(row, 1) if row.text(1) else ALL] = 1
        followed[leader] = False
        for alike in np.unique(followed[followed.any(axis=1)], axis=0):
            nodes, dofs = np.flatnonzero((followed == alike).all(axis=1)), np.flatnonzero(alike)
            axes = self._axes(card, nodes)
            yield Joint("link", card, card.place, nodes, leader, (*dofs.tolist(),), axes=axes)

    def _distributingcoupling(self, card: Card) -> Iterator[Joint]:
        elements = self.topology.cells.named_by(card, "ELSET")
        if len(elements) != 1 or next(self.topology.by_name(elements))[0].kind.family != "Coupling":
            raise card.error("needs a set of one DCOUP3D element.")
        nodes, weights = self._weighted(card)
        kind = "couple" if self.dialect.rule("dcoup_takes_moments", card.place) else "mean"
        yield Joint(kind, card, card.place, nodes, self.topology.nodes_of(elements), ALL, weights)

    def _mpc(self, card: Card) -> Iterator[Joint]:
        listed: list[tuple[Row, list[fem.Array]]] = []
        for row in card.filled():
            goes_on = bool(listed) and (row.text(0) or "0").isdigit()
            if not goes_on:
                listed.append((row, []))
            columns = [k for k in range(not goes_on, len(row.fields)) if row.text(k).strip("0")]
            listed[-1][1].extend(self._found(card, row, k, paired=True) for k in columns)
        for row, sets in listed:
            name = fold(row.text(0))
            if name not in ("BEAM", "LINK", "PIN", "TIE", "PLANE", "STRAIGHT"):
                raise row.place.error(
                    f"The *MPC {name:.20} is not supported. Choose from BEAM, LINK, PIN, TIE, "
                    "PLANE and STRAIGHT, or use *COUPLING."
                )
            if name in ("BEAM", "PLANE", "STRAIGHT"):
                self.large |= self.dialect.rule("mpc_is_large", row.place)
            if name in ("PLANE", "STRAIGHT"):
                nodes = np.concatenate([np.zeros(0, int), *sets])
                yield Joint(name.lower(), card, row.place, nodes, dofs=MOVES)
                continue
            if len(sets) == 1 and len(sets[0]) == 2:
                sets = [sets[0][:1], sets[0][1:]]
            if len(sets) != 2 or len(sets[1]) not in (1, len(sets[0])):
                raise row.place.error(
                    f"The *MPC {name} needs two nodes, two sets of one size, or a set and a node."
                )
            kind = "equal" if name in ("PIN", "TIE") else "distance"
            if name == "BEAM" and self.dialect.rule("mpc_beam_is_rigid", row.place):
                kind = "link"
            nodes, leaders = np.broadcast_arrays(*sets)
            dofs, apart = ALL if name == "TIE" or kind == "link" else MOVES, nodes != leaders
            yield Joint(kind, card, row.place, nodes[apart], leaders[apart], dofs)

    def _release_rotations(self) -> None:
        """A reference node with rotations of its own follows an added one, which is coupled."""
        uses = np.zeros(len(self.meshing.points), dtype=int)
        for block in self.topology.blocks:
            uses[block.nodes] += block.kind.family != "Coupling"
        for joint in self.all:
            uses[np.append(joint.nodes, joint.leaders)] += 1
        self.shared = uses > 1
        """Marks the nodes of a joint that have an element or another joint too."""
        for k, joint in enumerate(self.all.copy()):
            if joint.kind != "couple" or joint.dofs == ALL:
                continue
            if self.shared[joint.leaders[0]] or len(joint.dofs) > 3:
                added = self.meshing.add_nodes(self.meshing.points[joint.leaders])
                self.all[k] = replace(joint, leaders=added, dofs=ALL)
                self.all.append(replace(joint, kind="link", nodes=joint.leaders, leaders=added))
        self.shared = np.pad(self.shared, (0, len(self.meshing.points) - len(uses)))

    def _nodes_of(self, surface: Card) -> tuple[fem.Array, fem.Array | None]:
        """With their weights, if it is a surface of nodes."""
        if fold(surface.parameters.get("TYPE", "")) == "NODE":
            return self._weighted(surface)
        found = [nodes.ravel() for _, nodes, _ in self.faces(surface)]
        if not found:
            raise surface.error("has no faces to be coupled.")
        return np.unique(np.concatenate(found)), None

    def _weighted(self, card: Card) -> tuple[fem.Array, fem.Array]:
        weights = np.full(len(self.meshing.points), np.nan)
        for row in card.filled():
            weights[self._found(card, row, 0)] = row.number(1, 1.0)
        nodes = np.flatnonzero(~np.isnan(weights))
        if not weights[nodes].sum() > 0:
            raise card.error("needs nodes, whose weights have a positive sum.")
        return nodes, weights[nodes]

    def _found(self, card: Card, row: Row, column: int, paired: bool = False) -> fem.Array:
        """Sets that are `paired` come by rising number, unless they are UNSORTED."""
        catalogue, word = self.topology.nodes, row.text(column)
        nodes = catalogue.find(card.instance.name, word, row.place)
        if not paired or catalogue.key(card.instance.name, word) in self.topology.unsorted:
            return nodes
        return nodes[np.argsort(self.meshing.node_ids[nodes], kind="stable")]

    def _node(self, card: Card, parameter: str) -> fem.Array:
        found = self.topology.nodes.find(card.instance.name, card.text(parameter), card.place)
        if len(found) != 1:
            raise card.error(f"needs one node as {parameter}, but that set has {len(found)}.")
        return found

    def _axes(self, card: Card, nodes: fem.Array) -> fem.Array | None:
        if "ORIENTATION" not in card.parameters:
            return None
        name = fold(card.text("ORIENTATION"))
        for wanted in (fold(card.instance.named(name)), name):
            for other in (other for other in self.cards if other.keyword == "ORIENTATION"):
                if fold(other.instance.named(other.text("NAME"))) == wanted:
                    return read_axes(other).at(self.meshing.points[nodes])
        raise card.error(f"needs the orientation {card.text('ORIENTATION')!r:.90}. Define it.")


def _dofs(row: Row, column: int) -> range:
    row.at_most(column + 2)
    first = row.whole(column)
    last = row.whole(column + 1, 0) or first
    if not 1 <= first <= last <= 6:
        raise row.place.error("The first and last DOF must rise, and lie from 1 to 6.")
    return range(first - 1, last)
