"""Checks the corners of a polygon, and puts them in one order however they were given."""

from typing import Any

import numpy as np

import fem_core as fem

from .rings import Rings, contains, cross, distances, edges, following, moments, turns

_CLOSE = 1e-7  # Points are one, if they are nearer than this share of the polygon's size.


def checked_rings(outline: Any, holes: Any) -> Rings:
    """The rings about their centroid, without corners that repeat or that lie in a line."""
    try:
        holes = list(holes)
    except TypeError:
        raise fem.ModelError(f"holes must be a list of outlines, not {holes!r}.") from None
    names = ["The polygon's outline", *(f"The polygon's hole {k}" for k in range(len(holes)))]
    given = [_corners(name, ring) for name, ring in zip(names, [outline, *holes], strict=True)]
    close = _CLOSE * np.ptp(given[0], axis=0).max()
    rings = [_simple(name, ring, close) for name, ring in zip(names, given, strict=True)]
    for k, hole in enumerate(rings[1:], 1):
        if (place := _meeting(hole, rings[0], close)) is not None:
            raise fem.ModelError(
                f"{names[k]} touches or crosses the outline at {_said(place)}. A hole must lie "
                "wholly inside it. Draw a notch as a part of the outline."
            )
        if not contains(rings[:1], hole[:1])[0]:
            raise fem.ModelError(
                f"{names[k]} lies outside the outline. Give both in the same coordinates (y, z)."
            )
        for j, other in enumerate(rings[1:k]):
            nested = contains([other], hole[:1])[0] or contains([hole], other[:1])[0]
            if nested or _meeting(hole, other, close) is not None:
                raise fem.ModelError(
                    f"The polygon's holes {j} and {k - 1} overlap or touch. Give them as one hole."
                )
    rings = [rings[0], *(hole[::-1] for hole in rings[1:])]
    area, centroid, _ = moments(rings)
    rings = [ring - centroid for ring in rings]

    def rank(place: fem.Array) -> tuple[float, ...]:
        return tuple(snapped(place / area**0.5))

    firsts = [min(range(len(ring)), key=lambda k: rank(ring[k])) for ring in rings]
    outline, *holes = (np.roll(ring, -k, axis=0) for ring, k in zip(rings, firsts, strict=True))
    return [outline, *sorted(holes, key=lambda hole: rank(hole[0]))]


def snapped(places: fem.Array) -> fem.Array:
    """Places in a polygon of unit area, rid of the rounding that its units and origin left."""
    return np.round(places * 2**28) / 2**28 + 0.0


def _corners(name: str, given: Any) -> fem.Array:
    try:
        ring = np.array(given if isinstance(given, np.ndarray) else list(given), dtype=float)
    except (TypeError, ValueError):
        ring = np.zeros(0)
    if ring.ndim != 2 or ring.shape[1] != 2:
        advice = " holes is a list of such lists." if "hole" in name else ""
        raise fem.ModelError(f"{name} must be a list of corners (y, z).{advice}")
    if not np.isfinite(ring).all():
        raise fem.ModelError(f"{name} has a corner that is not finite.")
    if len(ring) < 3:
        raise fem.ModelError(f"{name} has no area: it needs at least three corners.")
    return ring


def _simple(name: str, ring: fem.Array, close: float) -> fem.Array:
    """The ring, turning anticlockwise."""
    ring = ring[np.linalg.norm(ring - np.roll(ring, 1, axis=0), axis=1) > close]
    if len(ring) < 3 or np.linalg.svd(ring - ring[0], compute_uv=False)[1] <= close:
        raise fem.ModelError(f"{name} has no area: its corners lie in one line.")
    ring = ring[np.abs(turns([ring])) > _CLOSE]
    if (place := _meeting(ring, ring, close)) is not None:
        raise fem.ModelError(
            f"{name} crosses or touches itself at {_said(place)}. Give its corners in their "
            "order round it, and any hole in holes=."
        )
    return ring if cross(*edges([ring - ring[0]])).sum() > 0 else ring[::-1]


def _meeting(ring: fem.Array, other: fem.Array, close: float) -> fem.Array | None:
    """A place at which two rings meet, or at which one meets itself."""
    (a, b), (c, d) = edges([ring]), edges([other])
    for k in range(len(a)):
        sides = cross(b[k] - a[k], c - a[k]), cross(b[k] - a[k], d - a[k])
        ends = cross(d - c, a[k] - c), cross(d - c, b[k] - c)
        # Edges in one line have sides that are mere rounding.
        clear = np.minimum(*np.abs(sides)) > 1e-3 * close * np.linalg.norm(b[k] - a[k])
        for j in np.flatnonzero(clear & (sides[0] * sides[1] < 0) & (ends[0] * ends[1] < 0)):
            return c[j] + (d[j] - c[j]) * sides[0][j] / (sides[0][j] - sides[1][j])
    if ring is not other:
        touching = [p[distances(q, p) <= close] for p, q in ((ring, other), (other, ring))]
        return next(iter(np.vstack(touching)), None)
    for k, j in enumerate(following([ring])):
        rest = np.delete(ring, [k, j], axis=0)
        if (marks := distances(ring[[k, j]], rest) <= close).any():
            return rest[marks.argmax()]
    return None


def _said(place: fem.Array) -> str:
    return f"({place[0] + 0.0:.6g}, {place[1] + 0.0:.6g})"
