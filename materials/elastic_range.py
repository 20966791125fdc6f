"""How far a stress lies inside von Mises' yield surface."""

import numpy as np

import fem_core as fem

from .hardening import stress_and_slope

_ON_SURFACE = 1e-9  # A stress within this share of the yield stress has no reserve.


@fem.compiled
def reserve(
    stress: fem.Array,
    plastic_strain: fem.Array,
    alpha: fem.Array,
    back_stress: fem.Array,
    H: fem.Array,
    curves: fem.Array,
    places: fem.Array,
) -> fem.Array:
    """√(2/3) (y − q), in the symbols of `return_mapping`. ξ is σ − 2/3 (H εᵖ + back stress)."""
    found, xi = np.empty(len(stress)), np.empty(6)
    for point in range(len(stress)):
        for i in range(6):
            back = H[min(point, len(H) - 1)] * plastic_strain[point, i]
            back += back_stress[point, i] if len(back_stress) else 0.0
            xi[i] = stress[point, i] - 2 / 3 * back
        normals = (xi[0] - xi[1]) ** 2 + (xi[1] - xi[2]) ** 2 + (xi[2] - xi[0]) ** 2
        q = np.sqrt(normals / 2 + 3 * (xi[3] ** 2 + xi[4] ** 2 + xi[5] ** 2))
        y = stress_and_slope(curves, places[min(point, len(places) - 1)], alpha[point])[0]
        found[point] = np.sqrt(2 / 3) * max(y * (1 - _ON_SURFACE) - q, 0.0)
    return found
