"""What can be seen of a model: the triangles of its surfaces, and its members as lines."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

import fem_core as fem

from .kinds import is_member, scalars

# For each kind of face: its triangles, and its nodes in order round it.
_FACES = {
    "triangle": ("012", "012"),
    "quad": ("012 023", "0123"),
    "triangle6": ("035 314 542 345", "031425"),
    "quad8": ("047 415 526 637 456 467", "04152637"),
    "quad9": ("048 418 158 528 268 638 378 708", "04152637"),
}


@dataclass(frozen=True, eq=False)
class _Part:
    """The vertices of one block: each is a site in one of its cells."""

    block: fem.Block
    rows: fem.Array
    sites: fem.Array
    """Local nodes, or for a member the number of a station along it."""
    stations: fem.Array | None = None
    """For a member: the natural coordinates of its stations."""
    drawing: int | None = None
    """Which of the element's own drawings it is, if the vertices are the points of one."""


class Skin:
    """A vertex is shared only by cells that are averaged there, so jumps stay sharp."""

    def __init__(self, result: fem.Result) -> None:
        self._parts: list[_Part] = []
        self._count = 0
        self.triangles = np.zeros((0, 3), dtype=int)
        self.edges, self.lines = np.zeros((2, 0, 2), dtype=int)
        """The pairs of vertices on the cells' edges, and on members."""
        blocks = [b for b in result.blocks if b.element.placed_on in ("cells", "within")]
        blocks = [
            b
            for b in blocks
            if (b.cell_type.dimension and b.cells is not None) or b.ends is not None
        ]
        slots = {}
        for name in {"stress"} & set(result.field_names):
            slots = {patch.block: patch.slots for patch in result.patches(name)}
        faces = _outer_faces([b for b in blocks if not _is_line(b)])
        drawings = _drawings(result)
        for block in blocks:
            if block in drawings and not is_member(block):
                for number, drawn in enumerate(drawings[block]):
                    self._add_drawing(block, number, drawn)
            elif _is_line(block):
                self._add_lines(block, _drawn(block, drawings))
            elif own := [face[1:] for face in faces if face[0] is block and len(face[2])]:
                self._add_faces(block, own, slots.get(block, block.nodes))
        if not self._parts:
            raise fem.ModelError("The model has no lines, surfaces or solids to show.")
        self.points = np.concatenate([_reference(part, drawings) for part in self._parts])

    def values(self, result: fem.Result, name: str) -> fem.Array:
        """(vertices, ...): a field, with NaN where the element lacks it."""
        patches = {patch.block: patch for patch in result.patches(name)}
        drawings = _drawings(result) if name in ("displacement", "rotation") else {}
        found = {}
        for part in (part for part in self._parts if part.block in patches):
            block, patch = part.block, patches[part.block]
            drawn = _drawn(block, drawings)
            if part.drawing is not None:
                if name in (own := result.drawings()[block][part.drawing].point_data):
                    found[part] = own[name]
            elif drawn is not None and name in drawn.point_data:
                found[part] = drawn.point_data[name]
            elif name == "rotation" and "rx" not in block.element.dofs:
                continue
            elif part.stations is None:
                found[part] = patch.derive(patch.source[patch.slots[part.rows, part.sites]])
            elif block.ends is not None and name in result.field_names:
                found[part] = result.block_field(name)[block][part.rows]
            elif block.ends is not None:
                found[part] = _at_ends(part, patch.source)
            else:
                found[part] = patch.at(part.rows, part.stations[part.sites, None])
        for part in found if name in result.field_names else ():
            if part.stations is not None and found[part].ndim == 1:
                peaks = result.block_field(name, peaks=True)[part.block]
                found[part] = _reaching(found[part].reshape(len(peaks), -1), peaks).ravel()
        tail = next((values.shape[1:] for values in found.values()), ())
        fitting = {part: values for part, values in found.items() if values.shape[1:] == tail}
        return np.concatenate(
            [fitting.get(part, np.full((len(part.rows), *tail), np.nan)) for part in self._parts]
        )

    def _add_lines(self, block: fem.Block, drawn: fem.Drawing | None) -> None:
        stations = np.linspace(-1, 1, 2 if block.ends is not None else len(block.cell_type.nodes))
        if drawn is not None:
            own = drawn.points[: len(drawn.points) // len(block)]
            way = np.cumsum([0, *np.linalg.norm(np.diff(own, axis=0), axis=1)])
            stations = 2 * way / way[-1] - 1
        rows, sites = np.indices((len(block), len(stations))).reshape(2, -1)
        first = self._count + np.flatnonzero(sites < len(stations) - 1)
        self.lines = np.vstack([self.lines, np.column_stack([first, first + 1])])
        self._add(_Part(block, rows, sites, stations))

    def _add_faces(self, block: fem.Block, faces: list[Any], slots: fem.Array) -> None:
        width = block.nodes.shape[1]
        places = [rows[:, None] * width + local for _, rows, local in faces]
        every = np.concatenate([own.ravel() for own in places])
        kept, first = np.unique(slots.ravel()[every], return_index=True)
        for (name, _, _), own in zip(faces, places, strict=True):
            self._add_polygons(name, self._count + np.searchsorted(kept, slots.ravel()[own]))
        self._add(_Part(block, *np.divmod(every[first], width)))

    def _add_drawing(self, block: fem.Block, number: int, drawn: fem.Drawing) -> None:
        cell, vertices = fem.cells.cell_type(drawn.cell_type), self._count + drawn.cells
        if cell.dimension == 1:
            self.lines = np.vstack([self.lines, vertices[:, :2]])
        elif cell.dimension == 2:
            self._add_polygons(cell.name, vertices)
        for name, local in cell.sides if cell.dimension == 3 else ():
            self._add_polygons(name, vertices[:, local])
        every = np.arange(len(drawn.points))
        self._add(_Part(block, every, every, drawing=number))

    def _add_polygons(self, name: str, vertices: fem.Array) -> None:
        triangles, rim = ([list(map(int, w)) for w in text.split()] for text in _FACES[name])
        self.triangles = np.vstack([self.triangles, vertices[:, triangles].reshape(-1, 3)])
        ring = vertices[:, rim[0]]
        edges = np.stack([ring, np.roll(ring, -1, axis=1)], axis=2).reshape(-1, 2)
        self.edges = np.vstack([self.edges, np.unique(np.sort(edges, axis=1), axis=0)])

    def _add(self, part: _Part) -> None:
        self._parts.append(part)
        self._count += len(part.rows)


def ranges(result: fem.Result, name: str, shown: fem.Arrays) -> dict[str, tuple[float, float]]:
    """For each component that is `shown`: its extremes, also those between and behind vertices."""
    every = [shown]
    if "direction" not in name:
        every += [
            scalars(name, own.values.reshape(-1, *own.values.shape[2:]))
            for own in result.samples(name)
        ]
    if name not in result.field_names:
        every.append(scalars(name, result.field(name)))
    found = {}
    for word in shown:
        values = np.concatenate([own[word] for own in every if own.keys() == shown.keys()])
        if len(values := values[np.isfinite(values)]):
            found[word] = float(values.min()), float(values.max())
    return found


def automatic_scale(points: fem.Array, largest: float, true_to_scale: bool) -> float:
    """A round factor at which a displacement shows as about a tenth of the model."""
    wanted = 0.1 * float(np.ptp(points, axis=0).max()) / largest if largest > 0 else 1.0
    if true_to_scale and wanted < 5:
        return 1.0
    power = 10 ** np.floor(np.log10(wanted))
    return float(power * max(k for k in (1, 2, 5) if k <= wanted / power + 1e-9))


def _reaching(values: fem.Array, peaks: fem.Array) -> fem.Array:
    """Values (cells, stations), where the nearest in value shows a peak that lies between them."""
    values, rows = values.copy(), np.arange(len(peaks))
    nearest = np.abs(values - peaks[:, None]).argmin(axis=1)
    hidden = np.abs(peaks) > np.abs(values).max(axis=1)
    values[rows[hidden], nearest[hidden]] = peaks[hidden]
    return values


def _is_line(block: fem.Block) -> bool:
    return block.cell_type.dimension == 1 or block.ends is not None


def _drawings(result: fem.Result) -> dict[fem.Block, Sequence[fem.Drawing]]:
    """A frame that holds only some outputs has straight members."""
    return result.drawings() if result.kept is None else {}


def _drawn(block: fem.Block, drawings: Any) -> fem.Drawing | None:
    """A member's own drawing, if that is one chain of lines for each cell."""
    for drawn in drawings.get(block, ()) if is_member(block) else ():
        if drawn.cell_type == "line" and len(drawn.points) - len(drawn.cells) == len(block):
            return drawn
    return None


def _reference(part: _Part, drawings: Any) -> fem.Array:
    block, points = part.block, part.block.mesh.points
    if part.drawing is not None:
        return drawings[block][part.drawing].points
    if part.stations is None:
        return points[block.nodes[part.rows, part.sites]]
    if (drawn := _drawn(block, drawings)) is not None:
        return drawn.points
    if block.ends is not None:
        return block.end_points.reshape(-1, 3)
    return (block.cell_type.shape(part.stations[:, None]) @ points[block.nodes]).reshape(-1, 3)


def _at_ends(part: _Part, nodal: fem.Array) -> fem.Array:
    return (part.block.ends @ nodal[part.block.nodes]).reshape(-1, 3)


def _outer_faces(blocks: list[fem.Block]) -> list[tuple[fem.Block, str, fem.Array, fem.Array]]:
    """The block, type, rows and local nodes of surface cells and of unshared faces of solids."""
    found = [
        (block, block.cell_type.name, np.arange(len(block)), np.arange(block.nodes.shape[1]))
        for block in blocks
        if block.cell_type.dimension == 2
    ]
    solids = [block for block in blocks if block.cell_type.dimension == 3]
    return found + [face for corners in (3, 4) for face in _unshared(solids, corners)]


def _unshared(
    solids: list[fem.Block], corners: int
) -> Iterator[tuple[fem.Block, str, fem.Array, fem.Array]]:
    sides = [
        (block, name, local)
        for block in solids
        for name, local in block.cell_type.sides
        if fem.cells.cell_type(name).corners == corners
    ]
    if not sides:
        return
    keys = np.sort(
        np.vstack([block.nodes[:, local[:corners]] for block, _, local in sides]), axis=1
    )
    order = np.lexsort(keys.T)
    same = (keys[order[1:]] == keys[order[:-1]]).all(axis=1)
    outer = np.ones(len(keys), dtype=bool)
    outer[order[1:][same]] = outer[order[:-1][same]] = False
    ends = np.cumsum([len(block) for block, _, _ in sides])[:-1]
    for (block, name, local), own in zip(sides, np.split(outer, ends), strict=True):
        yield block, name, np.flatnonzero(own), local
