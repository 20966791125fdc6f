"""Internal modes that keep a curved quadrilateral from membrane locking when it is distorted.

A mesh of parallelograms can bend without stretching, since many of its constraints coincide. Other
quadrilaterals cannot. Each takes a false strain that varies about its centre, with an energy, as a
share of that of bending, of the order of

    f = taper² × (rise / thickness)²

So the varying strain gets a flexibility in series, in proportion to f. It vanishes on a flat cell,
on a parallelogram, and as the mesh is refined. The mean strain never has it.
"""

import numpy as np

import fem_core as fem

_FLEXIBILITY = 100.0  # Per f. With less a cylinder locks, and with more its stresses scatter.
_LOCKING = 0.1  # The f at which a quad8 would be some per cent too stiff.


def relief(
    cell: fem.cells.CellType,
    X: fem.Array,
    area: fem.Array,
    normals: fem.Array,
    thickness: fem.Array,
    linear: fem.Array,
    assumed: fem.Array,
) -> fem.Array:
    """(cells, points, 3, modes): membrane strains, each for a spring as stiff as the whole cell.

    The nodes X and the `normals` are in the cell's axes. The columns of `assumed` and `linear`
    (cells, points, 3, :) span its strains and the linear ones, with the three even ones first.
    """
    (cells, points), total = area.shape, area.sum(axis=1)
    taper = ((np.array([1, -1, 1, -1]) @ X[:, :4, :2] / 4) ** 2).sum(axis=1) / total
    f = taper * (area * (1 - normals[..., 2] ** 2)).sum(axis=1) / thickness**2
    if f.max() < 1e-9:
        return assumed[..., :0]
    # In these measures the mean square of a strain is the square of a vector's length.
    root = np.sqrt((area / total[:, None])[..., None] * [1, 1, 0.5]).reshape(cells, -1, 1)
    low = np.linalg.qr(root * linear.reshape(cells, 3 * points, -1))[0]
    rest = root * assumed.reshape(cells, 3 * points, -1)
    rest -= low @ (low.swapaxes(1, 2) @ rest)
    modes = np.linalg.svd(rest, full_matrices=False)[0][..., : rest.shape[2] - low.shape[2]]
    if cell.name == "quad8":
        # With no node at its centre, it must free its linear strains too. They carry real loads,
        # so they go only where it would lock badly.
        share = np.sqrt(f / (f + _LOCKING))
        modes = np.concatenate([modes, low[..., 3:] * share[:, None, None]], axis=2)
    return (np.sqrt(_FLEXIBILITY * f)[:, None, None] * modes / root).reshape(cells, points, 3, -1)
