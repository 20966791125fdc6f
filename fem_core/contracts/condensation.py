"""Plane stress and the other reduced forms of a three-dimensional law, by static condensation.

The lateral strains l are those at which the lateral stresses vanish. The tangent of the kept
components k is then the Schur complement D_kk − D_kl D_ll⁻¹ D_lk.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..base.arrays import Array
from ..base.errors import Cutback, ModelError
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
_MANY_POINTS = 200  # Setting fewer aside costs more than it saves.
_STRICT_ITERATIONS, _LENIENCE = 8, 1e4


def allowed_change(tolerance: float, iteration: int) -> float:
    """The change of strain at which a local Newton iteration stops.

    It widens after many iterations, since what is then left is the law's own rounding.
    """
    return (tolerance + _LEAST_STRAIN) * (1 if iteration < _STRICT_ITERATIONS else _LENIENCE)


def condensed(
    update: Callable[[Points], tuple[Array, Array]],
    points: Points,
    kept: tuple[int, ...],
    linear: bool,
) -> tuple[Array, Array]:
    """Find the lateral strains that carry no stress, by Newton's method from the committed ones.

    Each point stops when it has arrived. Once most have, the law runs only on the others.
    """
    lateral, count = tuple(k for k in range(6) if k not in kept), len(points.strain)
    strain, correction = np.empty((count, 6)), np.zeros((count, len(lateral)))
    strain[:, kept], strain[:, lateral] = points.strain, points.old[LATERAL_STRAIN]
    found = np.empty((count, len(kept))), np.empty((count, len(kept), len(kept)))
    some, rows = replace(points, strain=strain), np.arange(count)
    for iteration in range(_MOST_ITERATIONS):
        for name, array in some.old.items() if iteration else ():
            some.new[name][...] = array
        try:
            stress, tangent = update(some)
        except Cutback:
            if not iteration:
                raise
            correction /= 2  # The last one went beyond what the law can take.
            some.strain[:, lateral] += correction
            continue
        if np.shape(stress) != (len(rows), 6) or np.shape(tangent) not in _tangent_shapes(
            len(rows)
        ):
            raise ModelError(
                f"A law's update must return a stress of shape {(len(rows), 6)} and a tangent of "
                f"shape {(len(rows), 6, 6)}, not {np.shape(stress)} and {np.shape(tangent)}."
            )
        stress, tangent = (np.ascontiguousarray(own, dtype=float) for own in (stress, tangent))
        lenience = np.inf if linear and iteration else allowed_change(1.0, iteration)
        state = some.strain, correction, some.new[LATERAL_STRAIN]
        left = _step(
            stress, tangent.reshape(-1, 6, 6), kept, lateral, lenience, *state, rows, *found
        )
        narrows = 2 * left < len(rows) and len(rows) - left > _MANY_POINTS
        if some.new is not points.new and (narrows or not left):
            for name, array in some.new.items():
                points.new[name][rows] = array
        if not left:
            return found
        if narrows:
            going = np.flatnonzero(correction.any(axis=1))
            some, rows, correction = some.cut(going), rows[going], correction[going]
    form = next(name for name, own in FORMS.items() if tuple(own) == kept)
    raise Cutback(f"a law found no lateral strain for its {form.replace('_', ' ')} form")


def _tangent_shapes(count: int) -> tuple[tuple[int, ...], ...]:
    return (count, 6, 6), (1, 6, 6), (6, 6)


@compiled
def _step(
    stress: Array,
    D: Array,
    kept: tuple[int, ...],
    lateral: tuple[int, ...],
    lenience: float,
    strain: Array,
    correction: Array,
    settled: Array,
    rows: Array,
    own_stress: Array,
    own_tangent: Array,
) -> int:
    """Takes Newton's `correction` off the `strain`, and returns how many points needed one.

    Each of the others has none. It gets its `settled` lateral strains, and its row of the form's
    `own_stress` and `own_tangent`. `D` has a row for each point, or one for all.
    """
    size, order, left = len(kept), kept + lateral, 0
    A, row = np.empty((6, 6)), np.empty(6)
    for p in range(len(stress)):
        if p < len(D):
            # Gauss-Jordan elimination leaves D_ll⁻¹, −D_kl D_ll⁻¹ and the Schur complement.
            for i in range(6):
                for j in range(6):
                    A[i, j] = D[p, order[i], order[j]]
            for l in range(size, 6):
                scale = 1.0 / A[l, l] if A[l, l] != 0.0 else 0.0
                A[l, l] = 1.0
                for j in range(6):
                    row[j] = scale * A[l, j]
                for i in range(6):
                    factor, A[i, l] = A[i, l], 0.0
                    for j in range(6):
                        A[i, j] = row[j] if i == l else A[i, j] - factor * row[j]
        largest, has_arrived = 0.0, True
        for i in range(6):
            largest, total = max(largest, abs(strain[p, i])), 0.0
            for l in range(len(lateral)):
                total += A[i, size + l] * stress[p, lateral[l]]
            row[i] = total
        for l in range(size, 6):
            has_arrived &= abs(row[l]) <= lenience * (_TOLERANCE * largest + _LEAST_STRAIN)
        for l in range(len(lateral)):
            correction[p, l] = 0.0 if has_arrived else row[size + l]
            strain[p, lateral[l]] -= correction[p, l]
            settled[p, l] = strain[p, lateral[l]]
        left += not has_arrived
        for i in range(size if has_arrived else 0):
            own_stress[rows[p], i] = stress[p, kept[i]] + row[i]
            for j in range(size):
                own_tangent[rows[p], i, j] = A[i, j]
    return left
