"""Makes a mesh of a deck's nodes, elements and sets."""

from pathlib import Path

import numpy as np

import fem_core as fem

from ..syntax.dialect import Dialect
from ..syntax.kinds import face
from ..syntax.lexer import Card, Place, fold, read_cards
from .instances import unfolded
from .topology import Elements, Topology

_SHAPING = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPERFECTION", "IMPORT", "SYSTEM")


def read_topology(path: Path, cards: list[Card], dialect: Dialect | None = None) -> Topology:
    for card in cards:
        if card.keyword in _SHAPING and (card.keyword != "SYSTEM" or card.filled()):
            raise card.error("is not supported. List each node and element, in global axes.")
    for keyword in ("NODE", "ELEMENT"):
        if not any(
            card.keyword == keyword and any(text.strip(", \t\n") for _, text in card.chunks)
            for card in cards
        ):
            last = cards[-1].place if cards else Place(path, 1)
            raise last.error(f"The deck has no *{keyword} with data. Is the file cut off?")
    return Topology(cards, dialect)


class Meshing:
    """Each element becomes one cell."""

    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self.points, self.node_ids = topology.points, topology.node_ids
        self.groups: dict[str, fem.Array | fem.Arrays] = {}
        self._cells: dict[str, list[fem.Array]] = {}
        self._made: dict[Elements, tuple[str, fem.Array, fem.Array]] = {}
        for block in topology.blocks:
            cell = block.kind.cell
            self._made[block] = cell, self._add_cells(cell, block.nodes), block.nodes
        self.group_names: dict[str, str] = {}
        """The group that each element set has become."""
        for key, name in topology.cells.names.items():
            name = name.removesuffix(".") if key[:-1] not in topology.cells.names else name
            self.groups[name], self.group_names[key] = self.group(topology.cells.members(key)), name
        for key, name in topology.nodes.names.items():
            self._name(name, "nodes", topology.nodes.members(key))

    def cells_of(self, block: Elements, rows: fem.Array) -> tuple[str, fem.Array, fem.Array]:
        """The type, the indices and the nodes of the cells that some elements have become."""
        cell, indices, nodes = self._made[block]
        return cell, indices[rows], nodes[rows]

    def group(self, elements: fem.Array) -> fem.Arrays:
        found: fem.Arrays = {}
        for block, rows in self.topology.by_name(elements):
            cell, indices, _ = self._made[block]
            found[cell] = np.append(found.get(cell, np.zeros(0, int)), indices[rows])
        return found

    def add_nodes(self, points: fem.Array) -> fem.Array:
        first, added = len(self.points), np.arange(len(points))
        self.points = np.vstack([self.points, points])
        self.node_ids = np.append(self.node_ids, self.node_ids.max() + 1 + added)
        return first + added

    def add_surface(self, card: Card) -> None:
        """The faces of solids become cells, as a mesher would write them."""
        topology, name = self.topology, card.instance.named(card.text("NAME"))
        if fold(card.parameters.get("TYPE", "")) == "NODE":
            found = [
                topology.nodes.find(card.instance.name, r.text(0), r.place) for r in card.filled()
            ]
            return self._name(name, "surface", np.concatenate([np.zeros(0, int), *found]))
        group: fem.Arrays = {}
        for number, elements in topology.faces(card):
            for block, rows in topology.by_name(elements):
                if side := face(block.kind, number):
                    cell, indices = side[0], self._add_cells(side[0], block.nodes[rows][:, side[1]])
                else:
                    cell, indices, _ = self.cells_of(block, rows)
                group[cell] = np.append(group.get(cell, np.zeros(0, int)), indices)
        self._name(name, "surface", group)

    def mesh(self) -> fem.Mesh:
        cells = {name: np.concatenate(pieces) for name, pieces in self._cells.items()}
        return fem.Mesh(self.points, cells, self.groups, node_ids=self.node_ids)

    def _add_cells(self, cell: str, nodes: fem.Array) -> fem.Array:
        pieces = self._cells.setdefault(cell, [])
        pieces.append(nodes)
        return sum(map(len, pieces[:-1])) + np.arange(len(nodes))

    def _name(self, name: str, what: str, members: fem.Array | fem.Arrays) -> None:
        self.groups[f"{name} ({what})" if name in self.groups else name] = members


def read_mesh(path: Path, encoding: str | None = None) -> fem.Mesh:
    meshing = Meshing(read_topology(path, unfolded(read_cards(path, encoding))))
    for card in meshing.topology.surfaces.values():
        try:
            meshing.add_surface(card)
        except fem.ModelError as error:
            fem.warn(f"{error} The mesh has no group for the surface {card.text('NAME')}.")
    return meshing.mesh()
