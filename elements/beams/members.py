"""How the line cells of a mesh run on into each other, and so make up members."""

from weakref import WeakKeyDictionary

import numpy as np
from scipy import sparse

import fem_core as fem

from ..common.geometry import lengths

_STRAIGHT = np.cos(np.radians(25))  # Cells that meet at a greater angle form a joint.
_LONGEST = 0.26
"""The share of its member up to which a cell needs no internal mode: Euler's load of a clamped
column of four such cells is 0.8 % too high."""


class Runs:
    """An arm is an end of a cell, with the number 2 × cell + end. The cells are the mesh's "line"
    cells, and then the two halves of each "line3"."""

    def __init__(self, mesh: fem.Mesh) -> None:
        lines = fem.cells.lines_of(mesh.cells)
        chords = np.diff(mesh.perfect_points[lines], axis=1)[:, 0]
        self.nodes, self._lengths = lines.ravel(), lengths(chords)
        outwards = (chords / np.maximum(self._lengths, 1e-300)[:, None])[:, None] * [[1], [-1]]
        order = self.nodes.argsort(kind="stable")
        self.onward = _straightest(order, self.nodes[order], outwards.reshape(-1, 3))
        """The arm into which each arm runs on, or else itself."""
        own = np.arange(len(self.nodes))
        self.run = np.where(
            self.onward == own, own, np.minimum(self.onward, self.onward[self.onward])
        )
        """A number that the two arms of a straight run share."""
        firsts = self.nodes[np.unique(self.run)]
        self.is_joint = np.bincount(firsts, minlength=len(mesh.points)) > 1
        """Marks the nodes at which several runs meet."""
        self.on_surface = np.zeros(len(mesh.points), dtype=bool)
        """Where there are line3 cells, it marks the nodes of surfaces and of solids."""
        for name, nodes in mesh.cells.items() if "line3" in mesh.cells else ():
            self.on_surface[nodes] |= fem.cells.cell_type(name).dimension > 1

    def are_short(self, cells: fem.Array, held: fem.Array) -> bool:
        """Whether each of these cells is a small part of its member.

        A member ends at a joint, and at the nodes that `held` marks.
        """
        through = np.flatnonzero(~(self.is_joint | held)[self.nodes])
        pairs = (through // 2, self.onward[through] // 2)
        graph = sparse.coo_array((np.ones(len(through)), pairs), shape=(len(self._lengths),) * 2)
        member = fem.algorithms.components(graph)
        whole = np.bincount(member, self._lengths)[member]
        return bool((self._lengths <= _LONGEST * whole)[cells].all())


_KNOWN: WeakKeyDictionary[fem.Mesh, Runs] = WeakKeyDictionary()


def runs_of(mesh: fem.Mesh) -> Runs:
    """All blocks on a mesh share them."""
    if mesh not in _KNOWN:
        _KNOWN[mesh] = Runs(mesh)
    return _KNOWN[mesh]


@fem.compiled
def _straightest(order: fem.Array, nodes: fem.Array, outwards: fem.Array) -> fem.Array:
    """Two arms of a node pair off if each is the other's straightest way on, or lies along that."""
    best, first = np.arange(len(order)), 0
    for place in range(len(order)):
        first = first if nodes[first] == nodes[place] else place
        a, most, other = order[place], _STRAIGHT, first
        while other < len(order) and nodes[other] == nodes[place]:
            x, y = outwards[a], outwards[order[other]]
            cosine = -(x[0] * y[0] + x[1] * y[1] + x[2] * y[2])
            if cosine > most + 1e-9:
                best[a], most = order[other], cosine
            other += 1
    found = np.arange(len(order))
    for a in range(len(order)):
        x, y = outwards[a], outwards[best[best[a]]]
        if x[0] * y[0] + x[1] * y[1] + x[2] * y[2] > 1 - 1e-9:
            found[a] = best[a]
    return found
