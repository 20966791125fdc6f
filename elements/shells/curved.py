"""The strains of a curved shell cell of six, eight or nine nodes, in its corotational frame.

At a point with the tangents e₁ and e₂ and the normal n, the displacement u and the rotation θ give

    membrane  sym(e_α · u,β)           bending   sym(e_α · (θ,β × n))
    shear     n · (u,α − θ × e_α)      drilling  n · θ − ω

with the spin ω = (e₂ · u,₁ − e₁ · u,₂) / 2. These are Sanders' measures, which neither a rigid
motion nor an even expansion bends. Membrane strain and shear are then assumed as in `tying.py`.
The components are those of `strains.py`.

Within the frame rotations are moderate. With the slopes φ_α = n · u,α, they stretch the surface by
(φ_α φ_β + ω² δ_αβ) / 2. The measures v are the deformation d, and then that stretch at the ties.
"""

import numpy as np

import fem_core as fem

from ..common.geometry import dots, lengths
from .chunks import in_chunks
from .relief import relief
from .tying import membrane, strain_turn, tying

# The flexibility of uneven drilling, in that of shear: on any cell, and per (size / thickness)² on
# one whose normals depart from each other by a mean square angle of more than _BENT.
_FLAT_DRILLING, _CURVED_DRILLING, _BENT = 10.0, 0.3, 1e-4
# ∂²/∂(φ₁, φ₂, ω)² of the stretch xx, yy and 2 xy.
_SECOND_ORDER = np.array(
    [np.diag([1.0, 0, 1]), np.diag([0.0, 1, 1]), [[0, 1, 0], [1, 0, 0], [0, 0, 0]]]
)


def prepare(block: fem.Block, k: fem.Array, first_axes: fem.Array, kinks: fem.Array) -> None:
    """Add to its data, for a section of the nine moduli `k`, and axis 1 in the cell's axes."""
    data = block.data
    t = data["thickness"].mean(axis=1)
    cell, X = block.cell_type, data["corners"]
    data.update(
        in_chunks(lambda rows: _geometry(cell, X[rows], first_axes[rows], t[rows]), len(X), 128)
    )
    data["weight"] = data["area"] * data["thickness"]
    if data["relief"].size:
        data["mode_spring"] = np.sqrt(k[0] * k[1]) * data["weight"].sum(axis=1)
    else:
        del data["relief"]
    # Shear that varies along a cell stands for a moment of second degree, which the cell lacks.
    # Its flexibility is added: h² / (60 D), for the size h and the bending stiffness D.
    slender, shear = data["area"].sum(axis=1) / t**2, k[6:8] + data["spring"][0, 0, 6:8]
    for_shear = 1 + slender * np.sqrt(shear.prod() / (k[3] * k[4])) / 15
    # On a curved surface, uneven drilling may be little stiffer than bending, or it would lock.
    bent = kinks + (1 - data["sample_axes"][:, :, 2, 2] ** 2).mean(axis=1)
    for_drilling = _FLAT_DRILLING + _CURVED_DRILLING * slender * bent / (bent + _BENT)
    data["softening"] = np.column_stack([for_shear, for_drilling]) ** -0.5
    data["spring"][..., 8] = k[2]


def _geometry(
    cell: fem.cells.CellType, X: fem.Array, first_axes: fem.Array, thickness: fem.Array
) -> fem.Arrays:
    """Strains are found in the "sample_axes", and "turn" takes them to those of the law."""
    tables = tying(cell.name)
    points = len(tables.rule.weights)
    plain = dN = tables.samples.gradient.swapaxes(1, 2)
    if cell.name == "quad8":
        bubble = fem.cells.cell_type("quad9").gradient(tables.samples.points)[:, 8, :, None]
        dN = plain + bubble * _centre_weights(cell, X)[:, None, None]
    along = dN @ X[:, None]
    axes = _swung_axes(along)
    e1, e2, n = np.moveaxis(axes, 2, 0)
    J = along @ axes[:, :, :2].swapaxes(2, 3)
    inverse, area = np.linalg.inv(J), np.linalg.det(J[:, :points]) * tables.rule.weights
    shares, size = area / area.sum(axis=1, keepdims=True), np.sqrt(area.sum(axis=1))[:, None, None]

    places = tables.samples.shape @ X[..., :2] / size
    linear = np.concatenate([np.ones_like(places[..., :1]), places], axis=2)
    linear = np.einsum("csa,ij->csiaj", linear, np.eye(3)).reshape(*e1.shape, 9)
    chords = fem.cells.rule(cell.linear, 1).gradient.swapaxes(1, 2) @ X[:, None, : cell.corners]
    flat = along[:, :points] @ _swung_axes(chords)[:, :, :2].swapaxes(2, 3)
    F, E = membrane(tables, J / size[..., None], flat / size[..., None], linear, shares)
    modes = E[..., :0]
    if not cell.is_simplex:
        modes = relief(cell, X, area, n[:, :points], thickness, linear[:, :points], E)

    strains = _symmetric(inverse @ dN, e1, e2)
    # Loads give the centre of a quad8 no share, so its deflection must not stretch the cell.
    strains[..., 2::3] = _symmetric(inverse @ plain, e1[..., 2:], e2[..., 2:])
    angle = np.arctan2(dots(first_axes, e2[:, :points]), dots(first_axes, e1[:, :points]))
    cos, sin = np.cos(angle), np.sin(angle)
    return {
        "area": area,
        "sample_axes": axes,
        "slopes": inverse @ dN,
        "turn": np.stack([cos, sin, -sin, cos], axis=2).reshape(*cos.shape, 2, 2),
        "whirl": _whirl(cell, J[:, :points], shares),
        "ties": F,
        "tied": F @ strains.reshape(len(X), F.shape[2], -1),
        "assumed": E,
        "relief": modes,
        "shear": inverse[:, :points] @ tables.shear,
    }


def point_axes(block: fem.Block, d: fem.Array) -> fem.Array:
    """(cells, points, 3, 3): the axes of the law as rows, in the frame, at the deformation d."""
    turn, N = block.data["turn"], tying(block.cell_type.name).rule.shape
    axes = block.data["sample_axes"][:, : len(N)]
    axes = np.concatenate([turn @ axes[:, :, :2], axes[:, :, 2:]], axis=2)
    turned = fem.rotations.less_identity(N @ d.reshape(len(d), -1, 6)[..., 3:])
    return axes + axes @ turned.swapaxes(2, 3)


def operators(block: fem.Block) -> tuple[fem.Array, fem.Array]:
    """B by the measures, and M by the modes of `relief.py`."""
    data, N = block.data, tying(block.cell_type.name).rule.shape
    cells, (points, nodes), turn = len(block), N.shape, data["turn"]
    axes, slopes = data["sample_axes"], data["slopes"]
    e1, e2, n = np.moveaxis(axes[:, :points], 2, 0)
    B = np.zeros((cells, points, 9, nodes, 6))

    strain_axes = strain_turn(turn)
    assumed = strain_axes @ data["assumed"]
    B[:, :, :3, :, :3] = (assumed @ data["tied"][:, None]).reshape(cells, points, 3, nodes, 3)

    # e₁ · (θ × n) = e₂ · θ, and e₂ · (θ × n) = −e₁ · θ.
    bending = data["thickness"][..., None, None] / 2 * strain_axes
    bending = bending @ _symmetric(slopes[:, :points], e2, -e1)
    B[:, :, 3:6, :, 3:] = bending.reshape(cells, points, 3, nodes, 3)

    shear = turn @ _softened_shear(block, data["shear"])
    B[:, :, 6:8] = (shear @ _line_shears(block)[:, None]).reshape(cells, points, 2, nodes, 6)

    spin = _rotations(block)[:, :points, 2].reshape(cells, points, nodes, 3)
    drilling = np.concatenate([-spin, N[..., None] * n[:, :, None]], axis=3)
    B[:, :, 8] = _softened(block, drilling, data["softening"][:, 1])

    stretch = np.zeros((cells, points, 9, assumed.shape[3]))
    stretch[:, :, :3] = assumed
    relieved = data.get("relief", assumed[..., :0])
    M = np.zeros((cells, points, 9, relieved.shape[3]))
    M[:, :, :3] = strain_axes @ relieved
    return np.concatenate([B.reshape(cells, points, 9, -1), stretch], axis=3), M


def measures(block: fem.Block, d: fem.Array) -> tuple[fem.Array, fem.Array]:
    """v, and its derivative by d."""
    F, (cells, size) = block.data["ties"], d.shape
    A = np.zeros((cells, size + F.shape[1], size))
    A[:, range(size), range(size)] = 1
    if d.any():
        G, moves = _rotations(block), _translations(size)
        rotations = (G @ d[:, None, moves, None])[..., 0]
        rates = np.einsum("kij,csj->cski", _SECOND_ORDER, rotations) @ G
        A[:, size:, moves] = F @ rates.reshape(cells, F.shape[2], -1)
    return np.hstack([d, (A[:, size:] @ d[..., None])[..., 0] / 2]), A


def curvature(block: fem.Block, force: fem.Array) -> fem.Array | float:
    """The geometric stiffness of the membrane forces within the cell."""
    F, cells, size = block.data["ties"], len(block), 6 * block.nodes.shape[1]
    if not force[:, size:].any():
        return 0.0
    G, moves = _rotations(block), _translations(size)
    at_samples = (force[:, None, size:] @ F).reshape(cells, -1, 3)
    turned = np.tensordot(at_samples, _SECOND_ORDER, 1) @ G
    K, flat = np.zeros((cells, size, size)), (cells, -1, len(moves))
    K[:, moves[:, None], moves] = G.reshape(flat).swapaxes(1, 2) @ turned.reshape(flat)
    return K


def shear_forces(block: fem.Block, softened: fem.Array) -> fem.Array:
    """(cells, points, 2): the true ones, from those that do work on the softened strains."""
    turn, rule = block.data["turn"], tying(block.cell_type.name).rule
    swung = turn.swapaxes(2, 3) @ softened[..., None]
    true = _softened_shear(block, swung)[..., 0]
    # What is not linear over a thin cell is scatter.
    linear = np.column_stack([np.ones(len(rule.points)), rule.points])
    weighted = linear.T * rule.weights
    return (turn @ (linear @ np.linalg.solve(weighted @ linear, weighted) @ true)[..., None])[
        ..., 0
    ]


def _centre_weights(cell: fem.cells.CellType, X: fem.Array) -> fem.Array:
    """(cells, 8): the least weights on the nodes that mend the value at the centre of a quad8.

    Unless it is a parallelogram, its shape functions miss a quadratic function there (MacNeal and
    Harder, 1992). That would dent the surface, and a dent makes a thin shell much stiffer.
    """
    centre = fem.cells.rule(cell.name, 1)
    places = X[..., :2] - centre.shape @ X[..., :2]
    x, y = np.moveaxis(places @ np.linalg.inv(centre.gradient[0].T @ places), 2, 0)
    linear = np.linalg.qr(np.stack([np.ones_like(x), x, y], axis=2))[0]
    squares = np.stack([x * x, y * y, 2**0.5 * x * y], axis=2)
    missed = -centre.shape @ squares
    squares -= linear @ (linear.swapaxes(1, 2) @ squares)
    values, vectors = np.linalg.eigh(squares.swapaxes(1, 2) @ squares)
    # Nodes that lie on one ellipse cannot tell, so the inverse is bounded.
    amounts = (missed @ vectors / np.maximum(values, 0.1)[:, None]) @ vectors.swapaxes(1, 2)
    return (amounts * squares).sum(axis=2)


def _softened(block: fem.Block, values: fem.Array, factor: fem.Array) -> fem.Array:
    """Values (cells, points, :, :), with a factor (cells,) on what departs from their mean."""
    area = block.data["area"]
    mean = np.einsum("cp,cpij->cij", area / area.sum(axis=1, keepdims=True), values)[:, None]
    return mean + factor[:, None, None, None] * (values - mean)


def _softened_shear(block: fem.Block, values: fem.Array) -> fem.Array:
    """The same for shears (cells, points, 2, :), whose whirl is spared too."""
    area, whirl, factor = block.data["area"], block.data["whirl"], block.data["softening"][:, 0]
    amounts = np.einsum("cp,cpi,cpij->cj", area, whirl, values)
    amounts *= ((1 - factor) / area.sum(axis=1))[:, None]
    return _softened(block, values, factor) + whirl[..., None] * amounts[:, None, None]


def _whirl(cell: fem.cells.CellType, J: fem.Array, shares: fem.Array) -> fem.Array:
    """(cells, points, 2): a shear force that circles the centre, with a mean square of 1.

    It carries the twisting moment, so to soften it would leave a row of long cells soft in torsion.
    """
    outwards = tying(cell.name).rule.points - cell.nodes.mean(axis=0)
    # It is normal to the gradient of a quadratic that is alike towards all corners.
    natural = (outwards @ [[2, 1], [1, 2]] if cell.is_simplex else outwards)[:, ::-1] * [1, -1]
    whirl = (natural[:, None] @ J)[:, :, 0] / np.linalg.det(J)[..., None]
    whirl -= shares[:, None] @ whirl
    return whirl / np.sqrt((shares * dots(whirl, whirl)).sum(axis=1))[:, None, None]


def _swung_axes(along: fem.Array) -> fem.Array:
    """(..., 3, 3): the cell's axes after the least rotation that lays them on these tangents."""
    n = np.cross(along[..., 0, :], along[..., 1, :])
    n /= lengths(n)[..., None]
    halfway = (n + np.eye(3)[2]) / (1 + n[..., 2:])
    tangents = np.eye(3)[:2] - n[..., :2, None] * halfway[..., None, :]
    return np.concatenate([tangents, n[..., None, :]], axis=-2)


def _symmetric(slopes: fem.Array, a: fem.Array, b: fem.Array) -> fem.Array:
    """(cells, points, 3, nodes × 3): a · v,₁ and b · v,₂ and a · v,₂ + b · v,₁, by a vector v."""
    x, y, a, b = slopes[:, :, 0, :, None], slopes[:, :, 1, :, None], a[:, :, None], b[:, :, None]
    return np.stack([x * a, y * b, y * a + x * b], axis=2).reshape(*x.shape[:2], 3, -1)


def _rotations(block: fem.Block) -> fem.Array:
    """(cells, samples, 3, nodes × 3): φ₁, φ₂ and ω, by the translations."""
    x, y = np.moveaxis(block.data["slopes"], 2, 0)[..., None]
    e1, e2, n = np.moveaxis(block.data["sample_axes"], 2, 0)[:, :, :, None]
    return np.stack([x * n, y * n, (x * e2 - y * e1) / 2], axis=2).reshape(*x.shape[:2], 3, -1)


def _line_shears(block: fem.Block) -> fem.Array:
    """(cells, lines, DOFs): ∫ n · (du − θ × dx) along each line between nodes."""
    tables, X = tying(block.cell_type.name), block.data["corners"]
    at = tables.on_lines
    along = at.gradient.swapaxes(1, 2) @ X[:, None]
    n = np.cross(along[:, :, 0], along[:, :, 1])
    n /= lengths(n)[..., None]
    dN = np.einsum("pak,pk->pa", at.gradient, tables.steps)
    parts = dN[..., None] * n[:, :, None], at.shape[..., None] * np.cross(n, dN @ X)[:, :, None]
    return np.concatenate(parts, axis=3).reshape(len(X), -1, 2, 6 * X.shape[1]).sum(axis=2)


def _translations(size: int) -> fem.Array:
    return np.flatnonzero(np.arange(size) % 6 < 3)
