"""What a law works on: its integration points at a trial strain."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..base.arrays import Array, Arrays, read_only
from .block import Trial, cut_rows


@dataclass(eq=False, slots=True)
class Points:
    """What a law is given. Every array has one row for each integration point."""

    strain: Array
    """The mechanical strain in material axes, with engineering shears.

    Its columns are xx, yy, zz, xy, yz, xz; in a shell the same without zz; in plane stress xx, yy,
    xy; in a beam xx, xy, xz; and uniaxially xx.
    """
    old: Arrays
    """The committed state. It is read-only."""
    new: Arrays
    """The trial state, to be written in place. It starts as a copy of `old`."""
    time: float = 0.0
    """The time at the end of the step."""
    dt: float = 0.0
    temperature: Array | None = None
    """In °C. It is given to a law that sets `needs_temperature`."""
    data: Arrays = field(default_factory=dict)
    """What the law's `prepare` returned."""

    def cut(self, rows: Array) -> Points:
        """Some of the points, by their numbers, with a fresh trial state of their own."""
        old = {name: read_only(array[rows]) for name, array in self.old.items()}
        new = Trial({name: array.copy() for name, array in old.items()})
        warmth = None if self.temperature is None else self.temperature[rows]
        data = cut_rows(self.data, rows)
        return Points(self.strain[rows], old, new, self.time, self.dt, warmth, data)
