"""The kinds of argument. Each takes a scene and a drawn value, and gives what the model gets."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from properties.views import AREA, LENGTH, TIME, View

import fem_core as fem


@dataclass
class Scene:
    """What an argument may depend on."""

    view: View
    law: fem.Material | None = None
    loads: list[fem.Load] | None = None
    start: fem.Result | None = None
    values: Mapping | None = None
    """The drawn values of the other arguments."""

    @property
    def structure(self):
        return self.view.structure


@dataclass(frozen=True)
class Stepped:
    """A function of position that jumps to zero where any plane · (x, y, z, 1) is negative."""

    smooth: Callable
    planes: Sequence

    def __call__(self, x, y, z):
        inside = np.all([a * x + b * y + c * z + d > 0 for a, b, c, d in self.planes], axis=0)
        values = self.smooth(x, y, z)
        return tuple(inside * v for v in values) if isinstance(values, tuple) else inside * values


def sides_of(corners):
    """The upright planes round a convex polygon, which runs anticlockwise in plan."""
    pairs = zip(corners, np.roll(corners, -1, axis=0), strict=True)
    return [(p[1] - q[1], q[0] - p[0], 0, p[0] * q[1] - p[1] * q[0]) for p, q in pairs]


def plain(scene, value):
    """A count, a word, a ratio, a temperature or the name of a group."""
    return value


def amount(dimension):
    """Numbers, a table by temperature, or a function of position."""

    def convert(scene, value):
        if callable(value):
            return scene.view.function(value, lambda values: convert(scene, values))
        if isinstance(value, Mapping):
            return {key: convert(scene, entry) for key, entry in value.items()}
        return np.multiply(value, scene.view.scale(dimension))

    return convert


def vector(dimension=1.0):
    """One, several, or a function of position."""

    def convert(scene, value):
        if callable(value):
            return scene.view.function(value, lambda parts: convert(scene, stacked(parts)))
        return scene.view.vector(value, dimension)

    return convert


def stacked(parts):
    return np.stack(np.broadcast_arrays(*parts), axis=-1)


def axial_vector(dimension):
    """A moment: in a flat structure, only that about the normal of its plane."""

    def convert(scene, value):
        kept = np.multiply(value, (0, 1, 0) if scene.structure.flat else 1)
        return scene.view.axes @ kept * scene.view.scale(dimension)

    return convert


def components(dimension):
    """A vector, as keywords that name the DOFs."""

    def convert(scene, value):
        names = ("ux", "uy") if scene.structure.flat else ("ux", "uy", "uz")
        return dict(zip(names, scene.view.vector(value, dimension), strict=False))

    return convert


def per_face(kind, dimension):
    """Per area, or per length of members."""
    per_length, per_area = kind(dimension / LENGTH), kind(dimension / AREA)
    return lambda scene, value: (per_length if scene.structure.is_frame else per_area)(scene, value)


def point(scene, value):
    return scene.view.point(value)


def spot(scene, value):
    """Points of the structure, each as the arguments of `Structure.at`."""
    return scene.view.point(scene.structure.at(*np.transpose(value)))


def in_time(dimension=1.0):
    """A number, pairs of a time and a value, or a function of time."""

    def convert(scene, value):
        time, size = scene.view.scale(TIME), scene.view.scale(dimension)
        if callable(value):
            return lambda t: size * value(t / time)
        return np.multiply(value, (time, size)) if np.ndim(value) else size * value

    return convert


def made(scene, make):
    """An object of its own. `make` gets the scene, and the function that scales a dimension."""
    return make(scene, scene.view.scale)
