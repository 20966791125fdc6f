"""The layers of *SHELL SECTION, COMPOSITE."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import fem_core as fem

from ..geometry.axes import Axes
from ..syntax.dialect import Dialect
from ..syntax.lexer import Card, Row
from .sheet_axes import first_axis, normals_of

_SAME, _ROUNDED = 1e-4, 0.2  # In degrees


class Layup:
    """Each line has a thickness, a number of points, a material, and an angle or an orientation."""

    def __init__(
        self,
        card: Card,
        law_of: Callable[[str], fem.Material],
        orientation_of: Callable[[str], Axes | None],
        dialect: Dialect,
    ) -> None:
        if "MATERIAL" in card.parameters:
            raise card.error("has both COMPOSITE and MATERIAL. Name the material of each layer.")
        self.card, self.dialect, self.rows = card, dialect, card.filled()
        if not self.rows:
            raise card.error("with COMPOSITE has no layers. Give a data line for each.")
        if "SYMMETRIC" in card.parameters:
            self.rows += self.rows[::-1]
        self.thickness = sum(_thickness(row) for row in self.rows)
        self.laws = [_law(row, law_of) for row in self.rows]
        self.turns = [_turn(row, orientation_of) for row in self.rows]

    def shells(
        self, axes: Axes | None, corners: fem.Array, offset: float
    ) -> Iterator[tuple[fem.Element, fem.Array]]:
        """Each with its rows of `corners`. There are several if the plies' angles vary."""
        first, angles = self._angles(axes, corners)
        if np.ptp(angles, axis=0).max() > _SAME:
            angles = np.round(angles / _ROUNDED) * _ROUNDED
        else:
            angles[:] = angles[0]
        kinds, owners = np.unique(angles, axis=0, return_inverse=True)
        laminate: Any = fem.registry.get("elements", "Shell")
        for number, own in enumerate(kinds):
            rows = np.flatnonzero(owners.ravel() == number)
            plies = [self._ply(*ply) for ply in zip(self.rows, self.laws, own, strict=True)]
            direction = first[rows] if np.ndim(first) == 2 else first
            yield laminate.laminate(plies, direction, offset=offset), rows

    def _angles(self, axes: Axes | None, corners: fem.Array) -> tuple[Any, fem.Array]:
        """The shell's axis 1, and the angles (cells, plies) of the plies from it."""
        if all(law.isotropic for law in self.laws):
            return None, np.zeros((len(corners), len(self.laws)))
        normals, centres = normals_of(corners), corners.mean(axis=1)

        def along(first: fem.checks.Varying) -> fem.Array:
            found = fem.checks.evaluate("ORIENTATION", first, centres, vector=True)
            return found - (found * normals).sum(axis=1, keepdims=True) * normals

        turns = [
            (turn, 0.0) if isinstance(turn, Axes) else (axes, turn) if not law.isotropic else None
            for law, turn in zip(self.laws, self.turns, strict=True)
        ]
        named = dict.fromkeys([axes, *(turn[0] for turn in turns if turn)])
        firsts = {own: first_axis(self.card, own, corners, False, self.dialect) for own in named}
        # The section's own axis serves, unless the plies keep their angles only to another.
        choices = []
        for first in firsts.values():
            one, angles = along(first), np.zeros((len(corners), len(turns)))
            for k, turn in enumerate(turns):
                if turn and not self.laws[k].isotropic:
                    other = along(firsts[turn[0]])
                    sine, cosine = (np.cross(one, other) * normals).sum(1), (one * other).sum(1)
                    angles[:, k] = np.degrees(np.arctan2(sine, cosine)) + turn[1]
            choices.append((first, (angles - angles[0] + 180) % 360 - 180 + angles[0]))
        return min(choices, key=lambda choice: max(np.ptp(choice[1], axis=0).sum(), _SAME))

    def _ply(self, row: Row, law: fem.Material, angle: float) -> Any:
        points = 0 if law.linear else row.whole(1, 0)
        # Three points are Abaqus's default, and ours are no fewer.
        if points <= 3 or not self.dialect.rule("shell_points_given", row.place):
            points = 0
        if points > 99:
            raise row.place.error("A layer takes at most 99 points through its thickness.")
        with row.place.blamed():
            ply = fem.registry.beside("elements", "Shell", "Ply")
            return ply(law, row.number(0), angle, layers=points or None)


def _thickness(row: Row) -> float:
    if (thickness := row.number(0)) <= 0:
        raise row.place.error(f"The thickness of a layer must be above zero, not {thickness:g}.")
    return thickness


def _law(row: Row, law_of: Callable[[str], fem.Material]) -> fem.Material:
    if not row.text(2):
        raise row.place.error("A layer needs the name of its material, as its third value.")
    if hasattr(law := law_of(row.text(2)), "density_table"):
        raise row.place.error("A layer takes no *DENSITY over temperature. Give it one density.")
    return law


def _turn(row: Row, orientation_of: Callable[[str], Axes | None]) -> Axes | float:
    if row.text(3) and (axes := orientation_of(row.text(3))):
        return axes
    try:
        return row.number(3, 0.0)
    except fem.ModelError:
        raise row.place.error(
            f"A layer needs the orientation {row.text(3)!r:.90}. Define it."
        ) from None
