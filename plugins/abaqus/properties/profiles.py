"""The cross-sections of beams. Direction 1 is our y, and direction 2 our z."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

import fem_core as fem

from ..syntax.dialect import Dialect
from ..syntax.lexer import Row
from .thin_walls import rings_of

SHAPES = (
    *("GENERAL", "RECT", "RECTANGULAR", "CIRC", "CIRCULAR", "PIPE", "THICKPIPE", "BOX", "HEX"),
    *("I", "L", "TRAPEZOID", "ARBITRARY"),
)


class Profile(NamedTuple):
    section: Any
    centroid: fem.Array = np.zeros(2)
    """From the origin of the section's axes, which lies on the nodes."""


def count_of_lines(shape: str, first: Row) -> int:
    """How many data lines a shape takes."""
    if shape != "ARBITRARY":
        return 1
    if not 2 <= first.whole(0) <= 500:
        raise first.place.error("SECTION=ARBITRARY takes from 2 to 500 segments.")
    return first.whole(0)


def shaped(shape: str, rows: Sequence[Row], dialect: Dialect) -> Profile:
    row, section = rows[0], _section()
    if shape.startswith("RECT"):
        square = len(row.fields) == 1 and dialect.rule("square_by_one_size", row.place, False)
        return Profile(section.rectangle(*row.numbers(2)[[0, 0 if square else 1]]))
    if shape.startswith("CIRC"):  # Abaqus gives the radius, and CalculiX two diameters.
        a, b = row.numbers(2)
        if not b:
            by_radius = len(row.fields) > 1 or dialect.rule("circle_by_radius", row.place)
            a = b = a * (2 if by_radius else 1)
        return Profile(section.circle(a) if a == b else section.ellipse(a, b))
    if shape.endswith("PIPE"):
        return Profile(section.tube(*row.numbers(2) * [2, 1]))
    if shape == "ARBITRARY":
        _, *start, y, z, t = row.numbers(6)
        segments = np.array([(y, z, t), *(other.numbers(3) for other in rows[1:])])
        return _polygon(*rings_of(np.vstack([start, segments[:, :2]]), segments[:, 2]))
    return {"BOX": _box, "HEX": _hexagon, "I": _i, "L": _angle, "TRAPEZOID": _trapezoid}[shape](row)


def general(row: Row, centroid: fem.Array, shear_centre: fem.Array) -> Profile:
    """Both places are from the origin."""
    area, I11, I12, I22, J, sectorial, warping = row.numbers(7)
    fem.checks.number("area", area, above=0)
    # The sectorial moment is the mean of the warping function, which does not bend.
    I_w = warping - sectorial**2 / area
    own = {"I_yz": I12, "I_w": I_w, "shear_centre": shear_centre - centroid}
    return Profile(_section().general(area, I11, I22, J, area, area, **own), centroid)


def rigid_in_shear(section: Any) -> Any:
    names = ("I_yz", "shear_centre", "monosymmetry")
    own = {name: getattr(section, name) for name in names} | {"I_w": section.I_w * section.is_open}
    return section.general(section.area, section.I_y, section.I_z, section.J, **own)


def _section() -> Any:
    return fem.registry.beside("elements", "Beam", "Section")


def _box(row: Row) -> Profile:
    """The walls lie towards +1, +2, −1 and −2. The origin is the centre of the outside."""
    a, b, t1, t2, t3, t4 = sizes = row.numbers(6)
    if (t1, t2) == (t3, t4):
        return Profile(_section().box(a, b, t1, t2))
    _require(row, sizes.min() > 0 and t1 + t3 < a and t2 + t4 < b, "a, b and four thinner walls")
    outside = _rectangle(-a / 2, a / 2, -b / 2, b / 2)
    return _polygon(outside, _rectangle(t3 - a / 2, a / 2 - t1, t4 - b / 2, b / 2 - t2))


def _hexagon(row: Row) -> Profile:
    """A tube, with two of its corners on the axis 1."""
    radius, wall = row.numbers(2)
    inner, angles = radius - wall / np.cos(np.pi / 6), np.arange(6) * np.pi / 3
    _require(row, wall > 0 and inner > 0, "the radius of its corners, and a thinner wall")
    unit = np.column_stack([np.cos(angles), np.sin(angles)]).round(15)
    return _polygon(radius * unit, inner * unit)


def _i(row: Row) -> Profile:
    """The origin lies on the web, `below` from the bottom. A flange of no size makes a tee."""
    below, height, b1, b2, t1, t2, web = sizes = row.numbers(7)
    t1, t2 = t1 * (b1 > 0), t2 * (b2 > 0)
    fits = sizes[1:].min() >= 0 and web > 0 and t1 + t2 < height
    _require(row, fits, "l, h, the widths and the thicknesses of both flanges, and that of the web")
    levels = np.array([0, t1, height - t2, height]) - below
    plates = zip((b1, web, b2), levels[:-1], levels[1:], strict=True)
    side = np.array([(b / 2, z) for b, low, high in plates if high > low for z in (low, high)])
    outline = np.vstack([side, side[::-1] * [-1, 1]])
    if (b1, t1) == (b2, t2) and t1:
        return Profile(_section().i_beam(b1, height, web, t1), _centroid(outline))
    if t2 and not t1:
        return Profile(_section().tee(b2, height, web, t2), _centroid(outline))
    return _polygon(outline)


def _angle(row: Row) -> Profile:
    """The leg a lies along 1, and is t1 thick. The origin is where the legs' middle lines meet."""
    a, b, t1, t2 = row.numbers(4)
    _require(row, 0 < t1 < b and 0 < t2 < a, "the lengths of its legs, and their thicknesses")
    corners = np.array([(0, 0), (a, 0), (a, t1), (t2, t1), (t2, b), (0, b)])
    outline = corners - [t2 / 2, t1 / 2]
    return (
        Profile(_section().angle(a, b, t1), _centroid(outline)) if t1 == t2 else _polygon(outline)
    )


def _trapezoid(row: Row) -> Profile:
    """The origin lies on the axis of symmetry, `below` from the bottom."""
    bottom, height, top, below = row.numbers(4)
    fits = min(bottom, top) >= 0 and max(bottom, top) > 0 and height > 0
    _require(row, fits, "the width of its bottom, its height and the width of its top")
    side = np.array([(bottom / 2, -below), (top / 2, height - below)])
    return _polygon(np.vstack([side, side[::-1] * [-1, 1]]))


def _rectangle(left: float, right: float, bottom: float, top: float) -> fem.Array:
    return np.array([(left, bottom), (right, bottom), (right, top), (left, top)])


def _polygon(*rings: fem.Array) -> Profile:
    """From the outline, and then the holes."""
    close = 1e-9 * np.ptp(rings[0], axis=0).max()
    outline, *holes = (r[np.abs(r - np.roll(r, 1, axis=0)).max(axis=1) > close] for r in rings)
    return Profile(_section().polygon(outline, holes), _centroid(outline, *holes))


def _centroid(*rings: fem.Array) -> fem.Array:
    area, moment = 0.0, np.zeros(2)
    for number, ring in enumerate(rings):
        after = np.roll(ring, -1, axis=0)
        twice = ring[:, 0] * after[:, 1] - ring[:, 1] * after[:, 0]
        twice *= np.sign(twice.sum()) * (-1 if number else 1)
        area, moment = area + twice.sum(), moment + twice @ (ring + after) / 3
    # An origin that was meant to be the centroid has been typed to some digits.
    return moment / area * (np.abs(moment / area) > 1e-6 * np.ptp(rings[0], axis=0))


def _require(row: Row, fits: Any, sizes: str) -> None:
    if not fits:
        raise row.place.error(f"These sizes make no section. It takes {sizes}, in this order.")
