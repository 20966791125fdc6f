"""The wall as it is built: each stave a block, and each hoop a bar."""

import numpy as np

import fem_core as fem

from .wall import Wall

# A brick's corners as (outwards, up, round the wall), which is right-handed like x, y, z.
_CORNERS = fem.cells.cell_type("hexahedron").nodes


def drawn(wall: Wall, n: int, amplitudes: fem.Array) -> list[fem.Drawing]:
    """`amplitudes` is (courses, 4). The staves are drawn narrow enough to show their joints."""
    b, l, h = wall.half_sizes
    course = np.arange(wall.courses)
    offsets = np.tile(_CORNERS * [h, 0.98 * l, 0.96 * b], (wall.courses, 1, 1))
    offsets[..., 2] *= 1 + offsets[..., 0] / wall.radius
    points, moved = _on_each_stave(wall, n, amplitudes, course, offsets)
    numbers = {"course": np.repeat(course + 1, wall.staves)}
    bricks = np.arange(len(points)).reshape(-1, 8)
    drawings = [fem.Drawing(points, "hexahedron", bricks, {"displacement": moved}, numbers)]
    if wall.hoops:
        course, zeta = wall.hoop_places()
        offsets = np.zeros((len(zeta), 1, 3))
        offsets[:, 0, 0], offsets[:, 0, 1] = wall.hoop_radius - wall.radius, zeta
        points, moved = _on_each_stave(wall, n, amplitudes, course, offsets)
        ties = np.arange(len(points)).reshape(len(zeta), wall.staves)
        bars = np.stack([ties, np.roll(ties, -1, axis=1)], axis=2).reshape(-1, 2)
        numbers = {"course": np.repeat(course + 1, wall.staves)}
        drawings.append(fem.Drawing(points, "line", bars, {"displacement": moved}, numbers))
    return drawings


def _on_each_stave(
    wall: Wall, n: int, amplitudes: fem.Array, course: fem.Array, offsets: fem.Array
) -> tuple[fem.Array, fem.Array]:
    """The positions and movements of `offsets` (rows, points, 3) from the centres of `course`."""
    psi = 2 * np.pi * np.arange(wall.staves) / wall.staves
    cos = np.cos(n * psi)
    sin = cos if 2 * n % wall.staves == 0 else np.sin(n * psi)
    V, W, turn, tilt = (amplitudes[course].T[:, :, None] * np.array([sin, cos, sin, cos])[:, None])[
        ..., None
    ]
    out, up, along = np.moveaxis(offsets[:, None], -1, 0)
    moved = np.stack([W + turn * along + tilt * up, -tilt * out, V - turn * out], axis=-1)
    places = np.stack([wall.radius + out, wall.centres[course, None, None] + up, along], axis=-1)
    c, s, zero = np.cos(psi), np.sin(psi), 0 * psi
    axes = np.moveaxis(np.array([[c, zero, s], [zero, zero + 1, zero], [-s, zero, c]]), 2, 0)
    return (places @ axes).reshape(-1, 3), (moved @ axes).reshape(-1, 3)
