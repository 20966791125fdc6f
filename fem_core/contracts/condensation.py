"""Plane stress and the other reduced forms of a three-dimensional law, by static condensation.

The lateral strains l are those at which the lateral stresses vanish. The tangent of the kept
components k is then the Schur complement D_kk − D_kl D_ll⁻¹ D_lk.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..base.arrays import Array
from ..base.errors import Cutback
from ..base.jit import compiled
from .law_points import Points

FORMS = {
    "solid": [0, 1, 2, 3, 4, 5],
    "shell": [0, 1, 3, 4, 5],
    "plane_stress": [0, 1, 3],
    "beam": [0, 3, 5],
    "uniaxial": [0],
}
"""The components that each form has, out of those of Voigt notation: xx, yy, zz, xy, yz, xz."""

LATERAL_STRAIN = "_lateral_strain"
"""The state that holds the other components, in that order."""

_MOST_ITERATIONS, _TOLERANCE = 40, 1e-11
_LEAST_STRAIN = 1e-15
_STRICT_ITERATIONS, _LENIENCE = 8, 1e4


def allowed_change(tolerance: float, iteration: int) -> float:
    """The change of strain at which a local Newton iteration stops.

    It widens after many iterations, since what is then left is the law's own rounding.
    """
    return (tolerance + _LEAST_STRAIN) * (1 if iteration < _STRICT_ITERATIONS else _LENIENCE)


def condensed(
    update: Callable[[Points], tuple[Array, Array]], points: Points, form: str, linear: bool
) -> tuple[Array, Array]:
    """Find the lateral strains that carry no stress, by Newton's method from the committed ones."""
    kept = FORMS[form]
    lateral = [component for component in range(6) if component not in kept]
    strain = np.empty((len(points.strain), 6))
    strain[:, kept] = points.strain
    strain[:, lateral] = points.old[LATERAL_STRAIN]
    correction = None
    for iteration in range(_MOST_ITERATIONS):
        for name, array in points.old.items():
            points.new[name][...] = array
        try:
            stress, tangent = update(replace(points, strain=strain))
        except Cutback:
            if correction is None:
                raise
            correction = correction / 2  # The last one went beyond what the law can take.
            strain[:, lateral] += correction
            continue
        # One system for each point: the tangent, and beside it the stress.
        system = np.empty((len(strain), 6, 7))
        system[:, :, :6], system[:, :, 6] = tangent, stress
        eliminate(system, np.array(lateral))
        correction = system[:, lateral, 6]
        size = np.abs(strain).max(axis=1, keepdims=True)
        allowed = allowed_change(_TOLERANCE * size, iteration)
        if (linear and iteration) or (np.abs(correction) <= allowed).all():
            points.new[LATERAL_STRAIN][...] = strain[:, lateral]
            return system[:, kept, 6], system[:, kept][:, :, kept]
        strain[:, lateral] -= correction
    raise Cutback(f"a law found no lateral strain for its {form.replace('_', ' ')} form")


@compiled
def eliminate(systems: Array, pivots: Array) -> None:
    """Gauss-Jordan elimination of the unknowns `pivots` from each of `systems`, in place.

    Their own rows are left solved, and the other rows hold the Schur complement.
    """
    count, rows, columns = systems.shape
    for s in range(count):
        A = systems[s]
        for p in pivots:
            scale = 1.0 / A[p, p] if A[p, p] != 0.0 else 0.0
            for j in range(columns):
                A[p, j] *= scale
            for i in range(rows):
                factor = A[i, p]
                if i != p and factor != 0.0:
                    for j in range(columns):
                        A[i, j] -= factor * A[p, j]
