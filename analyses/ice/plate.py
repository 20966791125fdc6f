"""An infinite plate on water, moved by 1 at the rim of a hole, without units.

ξ is the radius over the characteristic length, and x its value at the rim. With ω = exp(iπ/4),
K(ξ) = K₀(ξω) = ker ξ + i kei ξ, and the deflection is Re G for G = (1 + it) K(ξ) / K(x). The
condition at the rim sets t. G″ = iG − G′/ξ, and the moments are Im G + (1 − ν) Re G′/ξ (radial)
and ν Im G − (1 − ν) Re G′/ξ (hoop).
"""

import numpy as np

import fem_core as fem

_OMEGA = np.exp(0.25j * np.pi)
_SEARCHED = np.array([0, 0.004, 0.012, 0.03, 0.06, 0.1, 0.15, 0.22, 0.3, 0.42, 0.6, 1])


def _scaled(order: int, xi: fem.Array) -> fem.Array:
    """K(ξω) exp(ξω), which stays finite where Kelvin's own functions have underflowed."""
    from scipy.special import kve

    return kve(order, xi * _OMEGA)


class Plate:
    """`x` and `nu` are arrays of one shape. A ξ may have further axes before theirs."""

    def __init__(self, x: fem.Array, nu: fem.Array, edge: str) -> None:
        self.x, self.nu = x, nu
        scaled = _scaled(0, x)
        q = -_OMEGA * _scaled(1, x) / scaled
        z = {
            "hinged": 1j - (1 - nu) * q / x,
            "clamped": q,
            "published": 1j * nu + (1 - nu) * q / x,
        }[edge]
        t = z.real / z.imag
        self._factor = (1 + 1j * t) / scaled
        self.force = -2 * np.pi * x * (q.imag + t * q.real)

    def shape(self, xi: fem.Array) -> tuple[fem.Array, fem.Array]:
        """G and G′"""
        factor = self._factor * np.exp((self.x - xi) * _OMEGA)
        return factor * _scaled(0, xi), -_OMEGA * factor * _scaled(1, xi)

    def moments(self, xi: fem.Array) -> fem.Array:
        """Radial and hoop, along the first axis."""
        G, slope = self.shape(xi)
        return self._moments(G, slope / xi)

    def peak(self) -> tuple[fem.Array, fem.Array, fem.Array]:
        """The largest moment, its ξ, and whether it is the radial one."""
        grid = self.x + 8 * _SEARCHED.reshape(-1, *[1] * self.x.ndim)
        sizes = np.abs(self.moments(grid))
        peaks, places = [], []
        for which, own in enumerate(sizes):
            best = own.argmax(axis=0)[None]
            low, xi, high = (
                np.take_along_axis(grid, np.clip(best + k, 0, len(grid) - 1), 0)[0]
                for k in (-1, 0, 1)
            )
            peak, place = own.max(axis=0), xi
            for _ in range(5 if best.any() else 0):  # Newton's method on the moment's slope
                moment, slope, bend = (m[which] for m in self._derivatives(xi))
                place, peak = (
                    np.where(np.abs(moment) > peak, xi, place),
                    np.maximum(np.abs(moment), peak),
                )
                xi = np.clip(xi - slope / np.where(bend == 0, np.inf, bend), low, high)
            peaks.append(peak)
            places.append(place)
        radial = peaks[0] >= peaks[1]
        return np.maximum(*peaks), np.where(radial, *places), radial

    def _derivatives(self, xi: fem.Array) -> tuple[fem.Array, ...]:
        G, G1 = self.shape(xi)
        S = G1 / xi
        G2 = 1j * G - S
        S1 = (G2 - S) / xi
        return (
            self._moments(G, S),
            self._moments(G1, S1),
            self._moments(G2, (1j * G1 - 3 * S1) / xi),
        )

    def _moments(self, G: fem.Array, S: fem.Array) -> fem.Array:
        turning = (1 - self.nu) * S.real
        return np.array([G.imag + turning, self.nu * G.imag - turning])


@fem.compiled
def wedges(x: fem.Array) -> tuple[fem.Array, fem.Array]:
    """For a plate with radial cracks, (ξ w″)″ + ξ w = 0: (ξ w″)′ and w at the rim, over max |w″|.

    Two solutions are integrated inwards, so that only those which die out with ξ are left.
    """
    steps = 800
    shear, deflection = np.empty(len(x)), np.empty(len(x))
    y, stage, slope = np.empty((2, 4)), np.empty(4), np.zeros(4)
    curvature = np.zeros((steps, 2))
    for case in range(len(x)):
        y[:] = 0.0
        y[0, 0] = y[1, 1] = 1.0  # w, w′, ξ w″ and (ξ w″)′
        for i in range(steps):
            outer = x[case] + 16 * (1 - i / steps) ** 3
            step = x[case] + 16 * (1 - (i + 1) / steps) ** 3 - outer
            for s in range(2):
                start = (y[s, 0], y[s, 1], y[s, 2], y[s, 3])
                for share, weight in ((0.0, 1 / 6), (0.5, 1 / 3), (0.5, 1 / 3), (1.0, 1 / 6)):
                    xi = outer + share * step
                    for k in range(4):
                        stage[k] = start[k] + share * step * slope[k]
                    slope[0], slope[1] = stage[1], stage[2] / xi
                    slope[2], slope[3] = stage[3], -xi * stage[0]
                    for k in range(4):
                        y[s, k] += weight * step * slope[k]
                curvature[i, s] = y[s, 2] / (outer + step)
        a, b, largest = y[1, 2], -y[0, 2], 0.0  # This mix has no moment at the rim.
        for i in range(steps):
            largest = max(largest, abs(a * curvature[i, 0] + b * curvature[i, 1]))
        shear[case] = abs(a * y[0, 3] + b * y[1, 3]) / largest
        deflection[case] = abs(a * y[0, 0] + b * y[1, 0]) / largest
    return shear, deflection
