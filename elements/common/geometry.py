"""The stress-free geometry of lines and surfaces in space."""

import numpy as np

import fem_core as fem

TRANSLATIONS, ROTATIONS = ("ux", "uy", "uz"), ("rx", "ry", "rz")
SURFACES = ("triangle", "triangle6", "quad", "quad8", "quad9")
VOLUMES = (
    "tetra",
    "tetra10",
    "wedge",
    "wedge15",
    "wedge18",
    "hexahedron",
    "hexahedron20",
    "hexahedron27",
)


def tangents(block: fem.Block, rule: fem.cells.Rule) -> fem.Array:
    """(cells, points, dimension, 3): the derivatives of position by the natural coordinates."""
    points, nodes, dimension = rule.gradient.shape
    # Measured from the first node, so survey coordinates cost no digits.
    X = block.points - block.points[:, :1]
    found = rule.gradient.swapaxes(1, 2).reshape(-1, nodes) @ X
    return found.reshape(len(X), points, dimension, 3)


def lengths(vectors: fem.Array) -> fem.Array:
    return np.sqrt(dots(vectors, vectors))


def dots(a: fem.Array, b: fem.Array) -> fem.Array:
    return np.einsum("...i,...i->...", a, b)


def resolution(block: fem.Block, size: fem.Array) -> fem.Array:
    """(cells, 1): the length that is lost in rounding, in cells of the given `size` (cells, 1)."""
    return 1e-10 * size + 1e-15 * lengths(block.points[:, :1])


def line_tangents(block: fem.Block, rule: fem.cells.Rule) -> fem.Array:
    """(cells, points, 3), after refusing lines that have no length or that double back."""
    along = tangents(block, rule)[:, :, 0]
    chord = block.points[:, 1:2] - block.points[:, :1]
    size = lengths(chord)
    block.refuse(size <= resolution(block, size), "has no length. Merge its nodes, or remove it.")
    block.refuse(
        dots(along, chord) <= 0, "doubles back. List its nodes in the order end, end, middle."
    )
    return along


def surface_normals(block: fem.Block, along: fem.Array) -> fem.Array:
    """(cells, points, 3): a₁ × a₂ of the tangents, after refusing flat and folded cells."""
    normals = np.cross(along[:, :, 0], along[:, :, 1])
    size = np.sqrt(np.einsum("cki,cki->c", along[:, 0], along[:, 0]))[:, None]
    block.refuse(
        lengths(normals) <= size * resolution(block, size),
        "has no area. Move its nodes apart and out of line, or remove it.",
    )
    block.refuse(
        dots(normals, normals[:, :1]) <= 0,
        "is folded over itself. List its corners in order round it, then its mid-side nodes.",
    )
    return normals
