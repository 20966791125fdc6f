"""The membrane strain that a three-node triangle takes from its drilling rotations.

It follows Felippa's optimal ANDES triangle (2003), which bends in its plane at any aspect ratio.
With θ the rotations of the corners about the normal, less that of the cell, it adds two strains:

- An edge of length l from corner i to j bulges along its outward normal n. That adds the mean
  strain S (θ_j − θ_i) / area, with the tensor S = l² n ⊗ n / 8.
- A linear strain with no mean gives the energy of bending. Most of what an even θ would give of it
  is left out, so that a support may hold θ beside a shear.

An even stress σ does work on the bulges, as moments ± σ : S at the ends of each edge. Between two
triangles they cancel. On the rim of a panel they would not, and no load, support or other element
supplies them. So the S of a panel are changed, as little as may be, until they cancel at every
node. Along a straight rim of equal edges they do so already, which keeps the bending exact.
"""

import numpy as np
from scipy import sparse

import fem_core as fem

from ..common.geometry import dots, lengths
from . import strains as shell_strains

# Felippa's β: the stretch of each edge at the first corner, by the θ of each corner.
_BETA = np.array([[1.0, 2, 1], [0, 1, -1], [-1, -1, -2]])
_SMOOTH = np.cos(np.radians(25))  # Cells that meet at a greater angle form a fold.
_PLANE = 2e-3  # Cells that rise by less than this share of the thickness lie in one plane.
_FOLD = np.cos(np.radians(50))  # Up to this angle they may stand for a curved surface.
# The share of its strain that an even θ keeps. With more, a clamp disturbs a shear beside it, and
# with less a web of one row is soft. At a fold, the other wall holds θ too.
_EVEN, _EVEN_AT_FOLD = 0.1, 0.025
_GATHERINGS, _LEAST_EASE = 2, 1e-4


def prepare(
    block: fem.Block, rule: fem.cells.Rule, first: fem.Array, slender: fem.Array, plane: fem.Array
) -> None:
    """Add to its data, for a section of the stiffness `first`.

    `slender` (cells,) is the area over the square of the thickness. `plane` falls from 1 to 0 where
    a cell meets others at an angle.
    """
    kinks = _smooth_kinks(block)
    # Where cells rise by more than their thickness, what bends one drills its neighbour. These
    # strains would lock there, so they give way to the drilling spring.
    flat = (1 + 5 * slender * kinks) ** -2
    block.data["flatness"] = flat
    kept = np.interp(plane, [0, 1], [_EVEN_AT_FOLD, _EVEN])
    block.data["drilling_as_stretch"] = _stretching(block, rule, first[:3, :3], flat, kept)
    block.data["bending_share"] = np.full(len(block), _bending_share(first))
    # A twisted wall passes moments through its drilling, so that must be stiff beside its bending.
    twisted = np.minimum(100 * kinks / slender, 1.0)
    block.data["spring"][:, 0, 8] *= np.maximum(np.maximum((1 - flat) ** 2, twisted), 1e-6)


def lighten(mass: fem.Array, block: fem.Block) -> None:
    """Cut the inertia of drilling as its stiffness is cut, or it would vibrate by itself."""
    if "flatness" in block.data:
        normal, lost = block.data["axes"][:, 2], (1 - _EVEN_AT_FOLD**2) * block.data["flatness"]
        turns = mass.reshape(-1, 3, 6, 3, 6)[:, :, 3:, :, 3:]
        about = np.einsum("ci,caibj,cj,c->cab", normal, turns, normal, lost)
        turns -= np.einsum("cab,ci,cj->caibj", about, normal, normal)


def _smooth_kinks(block: fem.Block) -> fem.Array:
    """(cells,): the mean square of its angles with the cells that it touches, but for folds."""
    normals, nodes = block.data["axes"][:, 2], block.nodes.ravel()
    if np.abs(normals @ normals[0]).min() > 1 - 1e-14:
        return np.zeros(len(block))
    incidence = sparse.csr_array((np.ones(len(nodes)), (np.arange(len(nodes)) // 3, nodes)))
    own, other = (incidence @ incidence.T).nonzero()
    cosines = np.abs(dots(normals[own], normals[other]))
    return np.bincount(own, (1 - cosines**2).clip(0) * (cosines > _FOLD)) / np.bincount(own)


def _stretching(
    block: fem.Block, rule: fem.cells.Rule, membrane: fem.Array, flat: fem.Array, kept: fem.Array
) -> fem.Array:
    """(cells, 9, 3): from the drilling strains at the three points, the membrane strains there.

    `membrane` (3, 3) is the section's stiffness, and `flat` (cells,) the share that acts. Of
    an even θ it is the share `kept`.
    """
    edges = shell_strains.edges(block.data["corners"])
    x, y = np.moveaxis(edges, 2, 0)
    area = (x[:, 0] * y[:, 1] - x[:, 1] * y[:, 0]) / 2

    S = _balanced(block, edges, area, flat)
    S = np.stack([S[..., 0, 0], S[..., 1, 1], 2 * S[..., 0, 1]], axis=1)
    mean = (np.roll(S, 1, axis=2) - S) / area[:, None, None]

    scale = area * np.sqrt(flat) * _bending_share(membrane)
    at_corners = [np.roll(_BETA, (k, k), axis=(0, 1)) for k in range(3)]
    from_edges = np.linalg.inv(np.stack([x * x, y * y, x * y], axis=2)) * scale[:, None, None]
    linear = from_edges[:, None] @ np.tensordot(rule.shape, at_corners, 1)
    # Of an even θ, take the amount that leaves the least energy.
    even = linear.sum(axis=3, keepdims=True)
    work = ((membrane @ even).swapaxes(2, 3) @ linear).sum(axis=1, keepdims=True)
    linear -= (1 - kept[:, None, None, None]) * even * work / work.sum(axis=3, keepdims=True)
    return (mean[:, None] + linear).reshape(-1, 9, 3) @ np.linalg.inv(rule.shape)


def _bending_share(membrane: fem.Array) -> float:
    """The share of the linear strain that gives the energy of bending: the root of Felippa's β₀."""
    # His (1 − 4 ν²) / 2 is exact if the mean strain cannot contract sideways, and
    # (1 − ν²) / 2 if it is free to. A web of one row lies between, and finer meshes hardly care.
    # Here ν is that of the stiffness averaged over all directions.
    direct, cross, shear = membrane[0, 0] + membrane[1, 1], membrane[0, 1], membrane[2, 2]
    nu = (direct + 6 * cross - 4 * shear) / (3 * direct + 2 * cross + 4 * shear)
    return float(np.sqrt(max((1 - 2 * nu**2) / 2, 0.01)))


def _balanced(block: fem.Block, edges: fem.Array, area: fem.Array, flat: fem.Array) -> fem.Array:
    """(cells, edges, 2, 2): S, less a flow along the edges that cancels the rim's at each node."""
    axes, spans = block.data["axes"][:, :2], lengths(edges)
    outwards = (edges[..., ::-1] * [1, -1]) @ axes
    a, b = _inner_edges(block)
    share = np.repeat(flat, 3)
    share[a] = share[b] = np.minimum(share[a], share[b])
    S = fem.tensors.to_vector(outwards[..., None] * outwards[..., None, :] / 8).reshape(-1, 6)
    S *= share[:, None]
    rim = S.copy()
    rim[a] = rim[b] = 0.0

    nodes, rows = _nodes_of_panels(block, area, a, b), np.tile(np.arange(len(S)), 2)
    ends = np.concatenate([np.roll(nodes, -1, axis=1).ravel(), nodes.ravel()])
    D = sparse.csr_array((np.repeat([1.0, -1.0], len(S)), (rows, ends)))
    # A flow strains its cell as θ differs along the edge, so a long edge takes it less easily.
    ease = ((flat * area)[:, None] / spans**2).reshape(-1, 1)
    flow = _least_flow(D, ease, rim)
    # That leaks into the cells round its path. Favouring the edges that took most gathers it.
    for _ in range(_GATHERINGS):
        taken = (flow**2 @ [1, 1, 1, 2, 2, 2]).reshape(-1, 3) / (flat * area)[:, None] ** 2
        flow = _least_flow(D, ease * (_LEAST_EASE + taken.reshape(-1, 1)), rim)
    balanced = fem.tensors.to_matrix(S - flow).reshape(-1, 3, 3, 3)
    return axes[:, None] @ balanced @ axes[:, None].swapaxes(2, 3)


def _least_flow(D: sparse.csr_array, ease: fem.Array, S: fem.Array) -> fem.Array:
    """The F of least ∑ F² / ease with Dᵀ F = Dᵀ S. D takes values at nodes to steps along edges."""
    from scipy.sparse.linalg import splu

    laplacian = sparse.csc_array(D.T @ (D * ease))
    # The potential of each panel is held at one node.
    held = np.unique(fem.algorithms.components(laplacian), return_index=True)[1]
    laplacian += sparse.csc_array((laplacian.diagonal()[held], (held, held)), laplacian.shape)
    factors = splu(laplacian, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
    return ease * (D @ factors.solve(D.T @ S))


def _inner_edges(block: fem.Block) -> tuple[fem.Array, fem.Array]:
    """The pairs of edges whose bulges cancel, each as 3 × its cell + its first corner.

    The others are the rim, where the force may jump: at a fold, at a step in thickness, and where
    any further cell of the mesh lies along an edge.
    """
    count, ahead = len(block.mesh.points), _ahead(np.arange(block.nodes.size))

    def keys(ends: fem.Array) -> fem.Array:
        return ends.min(axis=-1).astype(np.int64) * count + ends.max(axis=-1)

    nodes = block.nodes.ravel()
    own = keys(np.column_stack([nodes, nodes[ahead]]))
    order = own.argsort()
    twice = np.flatnonzero(np.diff(own[order]) == 0)
    a, b = order[twice], order[twice + 1]
    every = np.sort(keys(_edges_of(block.mesh)))
    meeting = every.searchsorted(own[a], "right") - every.searchsorted(own[a])

    normals, t = block.data["axes"][:, 2], block.data["thickness"]
    at_corners = (t @ block.element.rule(block).extrapolation.T).ravel()
    allowed = np.repeat(1e-9 * t[:, 0] + np.ptp(t, axis=1) / 2, 3)
    step = np.abs(at_corners[a] + at_corners[ahead[a]] - at_corners[b] - at_corners[ahead[b]]) / 2
    joined = (meeting <= 2) & (nodes[a] != nodes[b]) & (step <= allowed[a] + allowed[b])
    joined &= dots(normals[a // 3], normals[b // 3]) > _SMOOTH
    return a[joined], b[joined]


def _nodes_of_panels(block: fem.Block, area: fem.Array, a: fem.Array, b: fem.Array) -> fem.Array:
    """(cells, 3): new numbers for the corners, shared across the inner edges a and b of a plane.

    Across a kink, a moment about the normal would bend the wall. An imperfection is no kink.
    """
    X = block.mesh.perfect_points[block.nodes]
    normals = np.cross(X[:, 1] - X[:, 0], X[:, 2] - X[:, 0])
    normals /= lengths(normals)[:, None]
    slender = np.sqrt(area) / block.data["thickness"].mean(axis=1)
    rise = lengths(normals[a // 3] - normals[b // 3]) * (slender[a // 3] + slender[b // 3]) / 2
    a, b, size = a[rise < _PLANE], b[rise < _PLANE], block.nodes.size
    pairs = np.concatenate([a, _ahead(a)]), np.concatenate([_ahead(b), b])
    graph = sparse.csr_array((np.ones(2 * len(a)), pairs), (size, size))
    return fem.algorithms.components(graph).reshape(-1, 3)


def _ahead(corners: fem.Array) -> fem.Array:
    """The next corner of the same cell."""
    return corners - corners % 3 + (corners + 1) % 3


def _edges_of(mesh: fem.Mesh) -> fem.Array:
    """(edges, 2): the ends of each line cell, and of each edge of each surface cell."""
    found = [np.zeros((0, 2), int)]
    for name, nodes in mesh.cells.items():
        cell = fem.cells.cell_type(name)
        if cell.dimension == 1:
            found.append(nodes[:, :2])
        elif cell.dimension == 2:
            found += [nodes[:, side[:2]] for _, side in cell.sides]
    return np.concatenate(found)
