"""Ways to describe one structure: in other axes, from another origin, numbers or units."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import permutations

import numpy as np
from properties.structures import Structure
from scipy.spatial.transform import Rotation

import fem_core as fem

# A dimension is the factor by which its numbers grow from m, N and s to mm, kip and minutes.
LENGTH, FORCE, TIME = 1000.0, 1 / 4448.2, 1 / 60
AREA, MASS = LENGTH**2, FORCE * TIME**2 / LENGTH
STRESS, ACCELERATION = FORCE / AREA, LENGTH / TIME**2

CHANGES = ("turned", "shifted", "renumbered", "turned over", "in other units")
_INTO_THE_PLANE = np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])


@dataclass(frozen=True)
class View:
    """Takes what is drawn to what the model is given, and its answers back."""

    structure: Structure
    changes: tuple[str, ...] = ()

    def _random(self, purpose):
        return np.random.default_rng([self.structure.seed, CHANGES.index(purpose)])

    def scale(self, dimension):
        return dimension if "in other units" in self.changes else 1.0

    @cached_property
    def axes(self):
        turn = self._random("turned").uniform(0.5, 1.5, 3) * ("turned" in self.changes)
        free = {"3d": (1, 1, 1), "plane": (0, 0, 2), "axisymmetric": (0, 0, 0)}
        rotation = Rotation.from_rotvec(turn * free[self.structure.space]).as_matrix()
        return rotation @ _INTO_THE_PLANE if self.structure.flat else rotation

    @cached_property
    def origin(self):
        shift = self._random("shifted").uniform(-300, 300, 3) * ("shifted" in self.changes)
        free = {"3d": (1, 1, 1), "plane": (1, 1, 0), "axisymmetric": (0, 1, 0)}
        return shift * free[self.structure.space]

    def vector(self, drawn, dimension=1.0):
        """What points out of the plane of a flat structure is left out."""
        kept = np.multiply(drawn, (1, not self.structure.flat, 1))
        return kept @ self.axes.T * self.scale(dimension)

    def point(self, drawn):
        return self.vector(drawn, LENGTH) + self.origin * self.scale(LENGTH)

    def drawn_vector(self, vector, dimension=1.0):
        return vector @ self.axes / self.scale(dimension)

    def drawn_point(self, point):
        return self.drawn_vector(point / self.scale(LENGTH) - self.origin)

    def function(self, drawn, convert):
        """A function of position, whose values pass through `convert`."""

        def given(x, y, z):
            points = self.drawn_point(np.stack(np.broadcast_arrays(x, y, z), axis=-1))
            return convert(drawn(*np.moveaxis(points, -1, 0)))

        return given

    @cached_property
    def numbers(self):
        """The model's number for each node of the drawing."""
        count = len(self.structure.mesh[0])
        if "renumbered" in self.changes:
            return self._random("renumbered").permutation(count)
        return np.arange(count)

    @property
    def side(self):
        """-1 if the normals of a wall point the other way."""
        return -1 if "turned over" in self.changes and not self.structure.is_frame else 1

    @cached_property
    def mesh(self):
        structure, random = self.structure, self._random("renumbered")
        points, cells, groups = structure.mesh
        if "renumbered" in self.changes:
            orders = _node_orders(structure.cell)
            starts = orders[random.integers(len(orders), size=len(cells))]
            cells = random.permutation(np.take_along_axis(cells, starts, axis=1))
        if "turned over" in self.changes and structure.dimension < 3:
            # Members have no side to agree on, so only every other one is drawn backwards.
            cells, rows = cells.copy(), slice(None, None, 1 + structure.is_frame)
            cells[rows] = cells[rows][:, fem.cells.cell_type(structure.cell).mirrored]
        return fem.Mesh(
            self.point(points)[np.argsort(self.numbers)],
            {structure.cell: self.numbers[cells]},
            {name: self.numbers[nodes] for name, nodes in groups.items()},
        )


@cache
def _node_orders(cell):
    """All the ways to list the nodes of a cell that keep its winding."""
    kind = fem.cells.cell_type(cell)
    nodes = np.column_stack([kind.nodes, np.ones(len(kind.nodes))])
    picks = [list(pick) for pick in permutations(range(kind.corners), kind.dimension + 1)]
    basis = next(nodes[pick] for pick in picks if abs(np.linalg.det(nodes[pick])) > 0.1)
    orders = []
    for pick in picks:
        affine = np.linalg.solve(basis, nodes[pick])
        meets = np.abs((nodes @ affine)[:, None] - nodes).max(axis=2) < 1e-9
        if meets.any(axis=1).all() and np.linalg.det(affine) > 0.5:
            orders.append(meets.argmax(axis=1))
    return np.array(orders)
