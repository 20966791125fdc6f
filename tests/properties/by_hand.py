"""The resultant of each load, integrated with no help from the product.

The structure is cut into simplices, and those along each plane at which a load jumps or bends.
On what is left the load is smooth, so Gauss's rule is exact to rounding.
"""

from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from math import factorial

import numpy as np
from properties.arguments import DENSITY, SECTION
from properties.building import drawn_values
from properties.quantities import Stepped, sides_of, stacked

UP = np.array([0.0, 0, 1])


def _clipped(simplex, plane):
    """The simplices that fill its part where plane · (x, y, z, 1) is positive."""
    heights = simplex @ plane[:3] + plane[3]
    above, below = heights.argmax(), heights.argmin()
    if heights[below] > -1e-12 or heights[above] < 1e-12:
        return [simplex] if heights.mean() > 0 else []
    share = heights[above] / (heights[above] - heights[below])
    halves = simplex.copy(), simplex.copy()
    halves[0][above] = halves[1][below] = simplex[above] + share * (simplex[below] - simplex[above])
    return [piece for half in halves for piece in _clipped(half, plane)]


@cache
def _rule(dimension):
    """Barycentric coordinates, and weights that sum to 1, from a collapsed cube."""
    sites, weights = np.polynomial.legendre.leggauss(6)
    picks = np.array(list(product(range(6), repeat=dimension)))
    sites, weights = (sites[picks] + 1) / 2, (weights[picks] / 2).prod(axis=1)
    rest = np.cumprod(np.column_stack([np.ones(len(sites)), 1 - sites]), axis=1)
    shares = rest * np.column_stack([sites, np.ones(len(sites))])
    return shares, factorial(dimension) * weights * rest[:, :-1].prod(axis=1)


@dataclass(frozen=True)
class Hand:
    """Each method that is named in `FORCES` gives places and the forces at them, as drawn."""

    case: object

    @property
    def structure(self):
        return self.case.structure

    def in_plane(self, vectors):
        return np.multiply(vectors, (1, not self.structure.flat, 1))

    def upright(self, vector):
        return np.multiply(vector, UP if self.structure.space == "axisymmetric" else 1)

    def vectors(self, value, places):
        values = stacked(value(*places.T)) if callable(value) else value
        return self.in_plane(np.broadcast_to(values, places.shape))

    def nodes(self, on):
        points, _, groups = self.structure.mesh
        return points[groups[on]]

    def sites(self, dimension, on, value=None, planes=()):
        """Places, their weights, and at each the upward normal, or the tangent of a member."""
        cell = {1: "line", 2: "triangle", 3: "tetra"}[dimension]
        points, cells, groups = replace(self.structure, cell=cell).mesh
        pieces = points[cells[np.isin(cells, groups[on]).all(axis=1)] if on else cells]
        for plane in [*planes, *(value.planes if isinstance(value, Stepped) else ())]:
            pieces = [piece for whole in pieces for piece in _clipped(whole, np.array(plane))]
        pieces, (shares, weights) = np.array(pieces), _rule(dimension)
        edges = pieces[:, 1:] - pieces[:, :1]
        sizes = np.linalg.svd(edges, compute_uv=False).prod(axis=1) / factorial(dimension)
        places, weights = (shares @ pieces).reshape(-1, 3), np.outer(sizes, weights).ravel()
        if self.structure.space == "axisymmetric":
            weights = weights * 2 * np.pi * places[:, 0]
        axes = edges[:, 0]
        if not self.structure.is_frame:
            axes = np.cross(axes, edges[:, 1] if dimension > 1 else (0, 1, 0))
            axes *= np.where(axes[:, 2:] < 0, -1, 1)
        axes = np.repeat(axes / np.linalg.norm(axes, axis=1, keepdims=True), len(shares), axis=0)
        return places, weights[:, None], axes

    def breadth(self, places):
        """What turns the measure of a cell into a volume."""
        values = self.values("elements", self.case.element)
        if "section" in values:
            return np.prod(SECTION)
        known = values.get("thickness", values.get("area", 1 if self.structure.is_body else None))
        assert known, f"Give the volume of {self.case.element} in tests/properties/by_hand.py."
        return _numbers(known, places) * values.get("length", 1)

    def values(self, kind, name):
        return drawn_values(kind, name, self.case.chosen.get(name, {}))

    def top(self, on, value=None, planes=()):
        places, areas, axes = self.sites(2 if self.structure.is_wide else 1, on, value, planes)
        width = self.breadth(places) if self.structure.space == "plane" else 1
        return places, areas * width, axes

    def masses(self, on, value=None):
        places, sizes, _ = self.sites(self.structure.dimension, on, value)
        return places, DENSITY * sizes * self.breadth(places)

    def above(self, places, offset):
        """Off the members, along their z."""
        if offset is None:
            return places
        own, _, tangents = self.sites(1, "top")
        x = tangents[np.linalg.norm(places[:, None] - own, axis=2).argmin(axis=1)]
        z = UP - x * x[:, 2:]
        return places + offset[1] * z / np.linalg.norm(z, axis=1, keepdims=True)

    def force(self, vector, on=None, at=None, offset=None):
        places = self.nodes(on) if at is None else self.structure.at(*np.atleast_2d(at).T)
        return self.above(places, offset), self.vectors(vector, places)

    def nodal_load(self, on, dofs):
        return self.force(dofs, on)

    def moment(self, vector, on=None, at=None):
        """As a couple of forces."""
        count = len(self.force(vector, on, at)[0])
        moment = count * np.multiply(vector, (0, 1, 0) if self.structure.flat else 1)
        arms = np.vstack([np.eye(3), -np.eye(3)])
        return arms, np.cross(moment, arms) / 4 * (self.structure.space != "axisymmetric")

    def traction(
        self,
        vector,
        on=None,
        projected=False,
        between=None,
        patch=None,
        sheltered=False,
        offset=None,
    ):
        if on is None and not self.structure.is_frame:  # Snow, which falls straight down.
            places, forces = self.traction(vector, "top", projected)
            return places, forces * (2 if sheltered and self.structure.is_body else 1)
        planes = sides_of(patch) if patch else ()
        if between:
            start, end = self.structure.at(*np.transpose(between))
            planes = [
                (*(end - start), start @ (start - end)),
                (*(start - end), end @ (end - start)),
            ]
        places, areas, axes = (
            self.sites(1, on, vector, planes)
            if between and self.structure.is_wide
            else self.top(on, vector, planes)
        )
        loads = self.vectors(vector, places)
        if projected:
            along = loads / np.linalg.norm(loads, axis=1, keepdims=True)
            cosines = np.abs((along * axes).sum(axis=1, keepdims=True))
            areas = areas * (np.sqrt(1 - cosines**2) if self.structure.is_frame else cosines)
        return self.above(places, offset), areas * loads

    def pressure(self, value, on, inside, patch=None, planes=()):
        places, areas, normals = self.top(on, value, sides_of(patch) if patch else planes)
        downwards = self.structure.is_body or inside[2] > 0
        return places, (-1 if downwards else 1) * _numbers(value, places) * areas * normals

    def wind(self, dynamic_pressure, coefficients, on, inside, internal=0):
        outside = np.negative(inside)
        parts = [self.pressure(each, on, outside) for each in (coefficients, -internal)]
        places, forces = map(np.vstack, zip(*parts, strict=True))
        return places, dynamic_pressure * forces

    def gas(self, pressure, on, inside, ambient, volume, **state):
        """The walls stand still, so only warmth and the weather change its pressure."""
        warmer = state.get("temperature_change", 0) / (273.15 + state.get("temperature", 20))
        gauge = (ambient + pressure) * (1 + warmer) - ambient - state.get("ambient_change", 0)
        return self.pressure(gauge, on, inside)

    def liquid(self, unit_weight, level, on, up, inside=UP):
        up = self.in_plane(self.upright(up))
        level, up = level * up[2] / np.linalg.norm(up), up / np.linalg.norm(up)

        def value(*place):
            return unit_weight * (level - stacked(place) @ up)

        return self.pressure(value, on, inside, planes=[(*-up, level)])

    def pond(self, unit_weight, on, up, level=None, volume=None):
        low, high = -1.0, 1.0
        while volume and high - low > 1e-12:  # The level at which it weighs that much.
            level = (low + high) / 2
            wet = level > self.nodes(on)[:, 2].min()
            weight = -self.liquid(1, level, on, up)[1].sum(axis=0)[2] if wet else 0
            low, high = (level, high) if weight < volume else (low, level)
        return self.liquid(unit_weight, level, on, up)

    def gravity(self, vector, on=None):
        places, masses = self.masses(on, vector)
        vector = vector if callable(vector) else self.upright(vector)
        return places, masses * self.vectors(vector, places)

    def ground(self, vector):
        return self.gravity(np.negative(vector))

    def spin(self, omega, axis, centre, on=None):
        places, masses = self.masses(on)
        axis, arms = self.in_plane(self.upright(axis)), places - self.in_plane(self.upright(centre))
        return places, masses * omega**2 * (arms - np.outer(arms @ axis, axis) / (axis @ axis))

    def nothing(self, **_):
        """An imposed strain or movement: the reactions balance each other."""
        return np.zeros((2, 1, 3))


def _numbers(value, places):
    return np.reshape(value(*places.T), (-1, 1)) if callable(value) else value


FORCES = {
    "Centrifugal": Hand.spin,
    "Displacement": Hand.nothing,
    "Force": Hand.force,
    "Gravity": Hand.gravity,
    "GroundAcceleration": Hand.ground,
    "Hydrostatic": Hand.liquid,
    "Moment": Hand.moment,
    "NodalLoad": Hand.nodal_load,
    "Ponding": Hand.pond,
    "Pressure": Hand.pressure,
    "SealedGas": Hand.gas,
    "Shrinkage": Hand.nothing,
    "Temperature": Hand.nothing,
    "Traction": Hand.traction,
    "Wind": Hand.wind,
}


def resultant(case):
    """(2, 3): the force of the case's load and its moment about the origin. Then its gross size."""
    assert case.load in FORCES, (
        f"Add {case.load} to FORCES in tests/properties/by_hand.py: a function of its arguments "
        "that gives places, and the forces at them."
    )
    hand = Hand(case)
    places, forces = FORCES[case.load](hand, **hand.values("loads", case.load))
    total = np.array([forces.sum(axis=0), np.cross(places, forces).sum(axis=0)])
    if case.structure.space == "axisymmetric":
        total *= [UP, 0 * UP]
    return total, np.linalg.norm(forces, axis=1).sum()
