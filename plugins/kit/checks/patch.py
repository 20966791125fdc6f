"""A small, distorted patch of one element's cells, on which it can be tried."""

import numpy as np

import fem_core as fem

from .findings import copied

TRANSLATIONS, ROTATIONS = ("ux", "uy", "uz"), ("rx", "ry", "rz")


def patch_mesh(cell_type: str) -> fem.Mesh:
    """Two cells each way, with straight edges. It fills a unit line, square or cube from x = 1."""
    cell = fem.cells.cell_type(cell_type)
    if cell.dimension == 0:
        return fem.Mesh([[1, 0, 0]], {cell_type: [[0]]}, {"boundary": [0]})
    if cell.dimension == 1:
        mesh = fem.Mesh.line((1, 0, 0), (2, 0, 0), 2, cell_type=cell_type)
        mesh.groups["boundary"] = np.array([0, len(mesh.points) - 1])
    elif cell.dimension == 2:
        mesh = fem.Mesh.rectangle(1, 1, 2, cell_type=cell_type, origin=(1, 0))
    else:
        mesh = fem.Mesh.box(1, 1, 1, 2, cell_type=cell_type, origin=(1, 0, 0))
    middle = np.linalg.norm(mesh.points - mesh.points.mean(axis=0), axis=1).argmin()
    mesh.points[middle, : cell.dimension] += [0.11, -0.07, 0.05][: cell.dimension]
    nodes = mesh.cells[cell_type]
    straight = fem.cells.cell_type(cell.linear).shape(cell.nodes)
    mesh.points[nodes] = straight @ mesh.points[nodes[:, : cell.corners]]
    return mesh


def renumbering(cell: fem.cells.CellType) -> fem.Array:
    """Another order of a cell's nodes that describes the same cell, the same way up."""
    xi = cell.nodes.copy()
    if cell.dimension == 1:
        xi = -xi
    elif cell.linear == "tetra":
        xi = xi[:, [1, 2, 0]]
    elif cell.linear in ("triangle", "wedge"):
        xi[:, 0], xi[:, 1] = cell.nodes[:, 1], 1 - cell.nodes[:, 0] - cell.nodes[:, 1]
    elif cell.dimension:
        xi[:, 0], xi[:, 1] = -cell.nodes[:, 1], cell.nodes[:, 0]
    return np.abs(xi[:, None] - cell.nodes).sum(axis=2).argmin(axis=1)


class Patch:
    """Its displacements and forces are arrays (nodes, `names`)."""

    def __init__(self, element: fem.Element, mesh: fem.Mesh) -> None:
        model = fem.Model(mesh, reference_temperature=20)
        model.add(element)
        self.element, self.mesh, self.block = element, mesh, fem.System(model).blocks[0]
        layout = element.node_dofs(self.block)
        self.names = list(dict.fromkeys(name for names in layout for name in names))
        local = [
            (node, self.names.index(name)) for node, names in enumerate(layout) for name in names
        ]
        self.numbers = np.column_stack(
            [self.block.nodes[:, a] * len(self.names) + k for a, k in local]
        )
        self.shape = (len(mesh.points), len(self.names))
        self.fresh = element.initial_state(self.block)
        unknowns = [own.initial for own in element.unknowns(self.block) for _ in range(own.width)]
        self._unknowns = np.tile(unknowns, (len(self.block), 1))

    def field(self, vectors: fem.Array, names: tuple[str, ...] = TRANSLATIONS) -> fem.Array:
        """The DOFs that have `vectors` (nodes, 3) along `names`, and are otherwise zero."""
        return np.broadcast_to(vectors, (self.shape[0], 3)) @ np.equal.outer(names, self.names)

    def of_cells(self, u: fem.Array) -> fem.Array:
        return np.hstack([u.ravel()[self.numbers], self._unknowns])

    def advanced(self, u: fem.Array, step: fem.Array) -> fem.Array:
        """The DOFs of the cells after a step, each kind by its own rule."""
        new = u + step
        for kind in self.element.dof_kinds:
            for own in self._columns(kind.dofs) if kind.update else ():
                new[:, own] = kind.update(u[:, own], step[:, own])  # type: ignore[misc]
        return new

    def skew(self, force: fem.Array) -> fem.Array:
        """½ [moment]× at each node, by which finite rotations make a derivative unsymmetric."""
        K = np.zeros((*force.shape, force.shape[1]))
        for own in self._columns(ROTATIONS):
            K[:, own[:, None], own] = np.cross(np.eye(3), force[:, None, own]) / 2
        return K

    def _columns(self, names: tuple[str, ...]) -> list[fem.Array]:
        """Where each node of a cell that has all of `names` has them."""
        layout = self.element.node_dofs(self.block)
        firsts = np.cumsum([0, *map(len, layout)])
        return [
            first + np.array([list(own).index(name) for name in names])
            for first, own in zip(firsts, layout, strict=False)
            if set(names) <= set(own)
        ]

    def respond(self, u: fem.Array, old: fem.Arrays | None = None) -> tuple[fem.Array, fem.Array]:
        """The forces and stiffness of each cell, at its own DOFs."""
        old = copied(self.fresh) if old is None else old
        force, K = self.element.forces(
            fem.Batch(self.block, u.copy(), old, copied(old), {}, 1.0, 1.0, True)
        )
        if K is None or np.shape(force) != u.shape or np.shape(K) != (*u.shape, u.shape[1]):
            raise fem.ModelError(
                f"forces must return the shapes {u.shape} and {(*u.shape, u.shape[1])}."
            )
        return np.array(force), np.array(K)

    def forces(self, u: fem.Array) -> fem.Array:
        force = self.respond(self.of_cells(u))[0][:, : self.numbers.shape[1]]
        return np.bincount(self.numbers.ravel(), force.ravel(), np.prod(self.shape)).reshape(
            self.shape
        )

    def assembled(self, matrices: fem.Array) -> fem.Array:
        total, size = np.zeros((np.prod(self.shape),) * 2), self.numbers.shape[1]
        np.add.at(
            total, (self.numbers[:, :, None], self.numbers[:, None]), matrices[:, :size, :size]
        )
        return total
