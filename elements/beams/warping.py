"""Vlasov's torsion of an open section, exact in one cell.

The torque about the shear centre is T = G J φ′ − B′, with the twist φ and the bimoment
B = E I_w φ″. Its free solutions are boundary layers, cosh μξ and sinh μξ, where μ = λ L / 2 and
λ² = G J / E I_w. Each, less the polynomials that the cell has anyway, is a shape h of the rate of
twist, and their amplitudes c give that rate its two values at the ends.
"""

import numpy as np
import scipy
from numpy.polynomial import legendre

import fem_core as fem

from .boundary_layers import graded
from .stations import SQUARES

_MU = 1e-3, 400.0
"""Below, h is a polynomial to all digits. Above, a layer is too thin to matter."""


def with_boundary_layers(
    B: fem.Array, length: fem.Array, k: fem.Array, has_modes: bool
) -> tuple[fem.Array, fem.Array]:
    """The series of the strains (cells, 6, 7, measures), which gain φ″; and (cells, 3) μ and the
    terms P₃ and P₄ of φ″ for a unit c. The measures 6 and 7 are φ′ at the ends.

    The stations cannot hold a thin layer. What they miss of its energy is added to those two
    terms, in which nothing else has a share. The term P₅ is that of φ′ alone, and serves the shape.
    """
    mu = np.clip(length / 2 * np.sqrt(k[:, 3, 3] / k[:, 6, 6]), *_MU)
    B = np.pad(B, ((0, 0), (0, 0), (0, 1), (0, 0)))
    B[..., 6:8] = 0.0
    per_length = 2 / length[:, None, None]
    B[:, :4, 6] = per_length * (legendre.legder(np.eye(5)) @ B[:, :, 3])
    lacking = np.eye(B.shape[3])[6:8] - legendre.legvander([-1.0, 1.0], 4) @ B[:, :, 3]
    c = np.array([[0.5, 0.5], [-0.5, 0.5]]) @ lacking

    h = _layers(mu, has_modes)
    slope = per_length * legendre.legder(np.eye(h.shape[1])) @ h
    squares = 1 / (2 * np.arange(h.shape[1]) + 1)
    missed = squares[5:-1] @ slope[:, 5:] ** 2
    missed += (k[:, 3, 3] / k[:, 6, 6])[:, None] * (squares[5:] @ h[:, 5:] ** 2)
    top = np.sqrt(slope[:, [3, 4], [0, 1]] ** 2 + missed / SQUARES[3:5])
    slope[:, [3, 4], [0, 1]] = top
    B[:, :, 3] += h[:, :5] @ c
    B[:, :, 6] += slope[:, :5] @ c
    B = np.pad(B, ((0, 0), (0, 1), (0, 0), (0, 0)))
    B[:, 5:, 3] = h[:, 5:6] @ c
    return B, np.column_stack([mu, top])


def missed_work(torque: fem.Diagram, layers: fem.Array, has_modes: bool) -> fem.Array:
    """(cells, 5): the series of a bimoment that does the work of `torque` on the rest of h."""
    torque = graded(torque, layers[:, 0], np.ones(len(layers), dtype=bool), inner=False)
    h = _layers(layers[:, 0], has_modes)
    h[:, :5] = 0.0
    values = legendre.legvander(2 * torque.shares - 1, h.shape[1] - 1) @ h[torque.rows]
    work = torque.of(values * torque.values[..., None]).mean()
    return np.pad(work / (layers[:, 1:] * SQUARES[3:5]), ((0, 0), (3, 0)))


def _layers(mu: fem.Array, has_modes: bool) -> fem.Array:
    """(cells, terms, 2): the series of the even and of the odd h. Each is 1 at ξ = 1."""
    values, which = np.unique(mu, return_inverse=True)
    n = np.arange(16 + int(7 * np.sqrt(values[-1])))
    series = (2 * n + 1) * scipy.special.ive(n + 0.5, values[:, None]) * (n > 3 * has_modes)
    h = series[..., None] * (n[:, None] % 2 == [0, 1])
    return (h / h.sum(axis=1, keepdims=True))[which]
