"""Lets a three-node triangle take up an imposed strain that varies in its plane.

A linear strain, as of a temperature, has a quadratic displacement that leaves no stress. At the
nodes of a triangle that gives only a part of the strain, and the rest would act as if it were
held. So the rest is added to the strain of the cell.

That changes its mean strain, by what the bulges of its edges pass on to its neighbours. They do not
share the gradient of a spot within the cell, so what stands for such a rough function is left out.
"""

import numpy as np

import fem_core as fem

from ..sections.imposed_strains import Function, inside
from ..sections.layered import ARMS
from ..sections.self_stress import AT_POINTS

_ROUGH = "_rough"
# A function is rough if its linear fit misses the corners by this share of its range in the cell.
# A parabola gives up to a quarter where it matters, and a spot gives 1.
_SMOOTH_TO_ROUGH = 0.25, 0.5


def unseen(corners: fem.Array, rule: fem.cells.Rule, B: fem.Array, free: fem.Array) -> fem.Array:
    """(cells, points, 9): what B misses of the membrane strains `free` (cells, points, 3)."""
    x = corners[..., :2] - corners[..., :2].mean(axis=1, keepdims=True)
    varying = free - free.mean(axis=1, keepdims=True)
    tensors = (varying * [1, 1, 0.5])[..., [[0, 2], [2, 1]]]
    # With g_ijk = ∂ε_ij/∂x_k, the displacement is u_i = (g_ijk − g_jki / 2) x_j x_k.
    g = np.einsum("ckp,cpij->cijk", np.linalg.pinv(rule.shape @ x), tensors)
    d = np.zeros((len(x), 3, 6))
    d[..., :2] = np.einsum("cijk,caj,cak->cai", g - g.transpose(0, 3, 1, 2) / 2, x, x)
    d[..., 5] = np.einsum("ck,cak->ca", g[:, 1, :, 0] - g[:, 0, :, 1], x)
    missed = -np.einsum("cpij,cj->cpi", B, d.reshape(len(x), -1))
    missed[..., :3] += varying
    return missed


def rough_part(
    block: fem.Block, name: str, function: Function, values: fem.Array, shares: fem.Array
) -> fem.Arrays:
    """To impose beside the `values` (cells, points × layers) that stand for the function."""
    cell, data = block.cell_type, block.data
    values = values.reshape(len(block), 3, len(shares))
    fitted = values @ shares @ block.element.rule(block).extrapolation.T
    corners = inside(cell, cell.nodes).shape @ (block.mesh.points[block.nodes] + data.get(ARMS, 0))
    up = data["axes"][:, 2] * data["thickness"].min(axis=1, keepdims=True) / 2
    levels, weights = np.polynomial.legendre.leggauss(3)
    at = corners[:, :, None] + levels[:, None] * up[:, None, None]
    true = fem.checks.evaluate(name, function, at.reshape(-1, 3)).reshape(-1, 3, 3) @ weights / 2
    misfit = np.ptp(true - fitted, axis=1) / np.maximum(np.ptp(fitted, axis=1), 1e-300)
    share = np.interp(misfit, _SMOOTH_TO_ROUGH, [0, 1])[:, None, None]
    rough = share * (values - values.mean(axis=1, keepdims=True))
    return {name + _ROUGH + AT_POINTS: rough.reshape(len(block), -1)}


def smooth_part(imposed: fem.Arrays) -> fem.Arrays:
    """What is imposed, less the rough parts."""
    rough = {name.replace(_ROUGH, ""): v for name, v in imposed.items() if _ROUGH in name}
    return imposed | {name: imposed[name] - values for name, values in rough.items()}
