"""The rigid arms from the nodes of a shell to its middle surface.

Each cell has its own, so any arms keep the shell in equilibrium. Those that end on the true middle
surface also give it the true area and radius: they follow the smooth surface that flat cells stand
for, and at a fold they end where the middle surfaces of the two walls meet.
"""

import numpy as np
from scipy import sparse

import fem_core as fem

from ..common.geometry import SURFACES, dots, lengths

_FOLD = np.cos(np.radians(25))  # Cells that meet at a greater angle form a real fold.
_MOST_TRIMMED = 0.4  # The share of a cell's shortest edge that a mitre may cut off.
_LINEAR = {3: "triangle", 4: "quad"}


def arms(block: fem.Block, offsets: fem.Array) -> fem.Array:
    """(cells, nodes, 3), for the `offsets` (cells, nodes) along the normal."""
    cell, corners = block.cell_type, block.cell_type.corners
    normals = _smooth_normals(block)
    mitres = _mitres(block, normals[:, :corners], offsets[:, :corners, None])
    between = fem.cells.cell_type(_LINEAR[corners]).shape(cell.nodes)
    found = offsets[..., None] * normals + between @ mitres
    if not block.joined_late:
        return found
    drawn, joined = (_frames(cell, own) for own in (block.mesh.points[block.nodes], block.points))
    return np.einsum("caki,cai,cakj->caj", drawn, found, joined)


def _frames(cell: fem.cells.CellType, points: fem.Array) -> fem.Array:
    """(cells, nodes, 3, 3): unit axes as rows, with the normal last. A linear cell is flat."""
    at = cell.nodes if cell.order > 1 else np.tile(cell.nodes.mean(axis=0), (len(cell.nodes), 1))
    a = cell.gradient(at).swapaxes(1, 2) @ (points - points[:, :1])[:, None]
    first, normal = _unit(a[:, :, 0]), _unit(np.cross(a[:, :, 0], a[:, :, 1]))
    return np.stack([first, np.cross(normal, first), normal], axis=2)


def _smooth_normals(block: fem.Block) -> fem.Array:
    """(cells, nodes, 3): the normal of the surface, on each cell's side of any fold.

    It is that of the whole mesh, so it does not matter how the shell is divided into parts.
    """
    mesh = block.mesh
    nodes, normals, arms, cells, is_flat = [], [], [], [], []
    count = 0
    for cell, rows in [(block.cell_type, block.nodes), *_cells_near(block)]:
        points = mesh.points[rows]
        nodes.append(rows.ravel())
        normals.append(_frames(cell, points)[:, :, 2].reshape(-1, 3))
        local = points - points[:, :1]
        arms.append((local - local.mean(axis=1, keepdims=True)).reshape(-1, 3))
        cells.append(np.repeat(count + np.arange(len(rows)), len(cell.nodes)))
        is_flat.append(np.full(rows.size, cell.order == 1))
        count += len(rows)
    node, normal, arm = np.concatenate(nodes), np.concatenate(normals), np.concatenate(arms)
    of_cell, flat = np.concatenate(cells), np.concatenate(is_flat)

    this, other = _pairs(node)
    cosines = dots(normal[this], normal[other])
    smooth = np.abs(cosines) > _FOLD
    this, other, sense = this[smooth], other[smooth], np.sign(cosines[smooth])[:, None]

    # A flat cell has the normal of its centre. Its neighbours tell how that turns towards its
    # corners, also on a rim or a plane of symmetry, where a mean would see only one side.
    apart = arm[this] - arm[other]
    apart -= dots(apart, normal[this])[:, None] * normal[this]
    turned = sense * normal[other] - normal[this]
    spread, slope = (_sums(of_cell[this], v[:, :, None] * apart[:, None]) for v in (apart, turned))
    curvature = slope @ np.linalg.pinv(spread, 1e-6, hermitian=True)
    turn = np.einsum("pij,pj->pi", curvature[of_cell], arm)
    guess = _unit(normal + turn * flat[:, None])
    # A small cell knows the normal at its corner better than a large one.
    size = np.bincount(of_cell, lengths(arm)) / np.bincount(of_cell)
    weighted = sense * guess[other] / size[of_cell[other], None]
    return _unit(_sums(this, weighted)[: block.nodes.size]).reshape(*block.nodes.shape, 3)


def _cells_near(block: fem.Block) -> list[tuple[fem.cells.CellType, fem.Array]]:
    """The other surface cells of the mesh that touch the block, with their own neighbours."""
    mesh = block.mesh
    rows: fem.Arrays = {}
    reached = np.zeros(len(mesh.points), dtype=bool)
    reached[block.nodes] = True
    for _ in range(2):
        rows = {k: np.any(reached[v], axis=1) for k, v in mesh.cells.items() if k in SURFACES}
        for name, taken in rows.items():
            reached[mesh.cells[name][taken]] = True
    if block.cells is not None:
        rows[block.cell_type.name][block.cells] = False
    return [(fem.cells.cell_type(k), mesh.cells[k][taken]) for k, taken in rows.items()]


def _mitres(block: fem.Block, normals: fem.Array, offsets: fem.Array) -> fem.Array:
    """(cells, corners, 3): from the end of a normal arm, along the wall, to the other wall."""
    nodes = block.nodes[:, : normals.shape[1]]
    slots = np.unique(nodes, return_inverse=True)[1].reshape(nodes.shape)
    flat = normals.reshape(-1, 3)
    # The point that lies at each wall's offset from that wall, by least squares.
    dyads = _sums(slots.ravel(), flat[:, :, None] * flat[:, None])
    wanted = _sums(slots.ravel(), flat * offsets.reshape(-1, 1))
    meeting = np.einsum("nij,nj->ni", np.linalg.pinv(dyads, 5e-3, hermitian=True), wanted)[slots]
    shift = meeting - dots(meeting, normals)[..., None] * normals

    # A wall that branches goes straight on. There, two cells run along an edge in the same sense.
    edges = slots * (slots.max() + 1) + np.roll(slots, -1, axis=1)
    _, which, counts = np.unique(edges, return_inverse=True, return_counts=True)
    twice = (counts[which] > 1).reshape(edges.shape)
    shift[np.isin(slots, slots[twice | np.roll(twice, 1, axis=1)])] = 0.0

    points = block.mesh.points[nodes]
    shortest = lengths(np.roll(points, -1, axis=1) - points).min(axis=1, keepdims=True)
    inwards = dots(shift, points.mean(axis=1, keepdims=True) - points) > 0
    most = np.where(inwards, _MOST_TRIMMED * shortest, 3 * np.abs(offsets[..., 0]))
    return shift * np.minimum(most / np.maximum(lengths(shift), 1e-300), 1.0)[..., None]


def _pairs(nodes: fem.Array) -> tuple[fem.Array, fem.Array]:
    """All pairs of entries that are the same node."""
    incidence = sparse.csr_array((np.ones(len(nodes)), (np.arange(len(nodes)), nodes)))
    return (incidence @ incidence.T).nonzero()


def _sums(groups: fem.Array, values: fem.Array) -> fem.Array:
    adding = sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))))
    return (adding @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])


def _unit(vectors: fem.Array) -> fem.Array:
    return vectors / np.maximum(lengths(vectors), 1e-300)[..., None]
