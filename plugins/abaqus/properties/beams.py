"""Turns *BEAM SECTION and *BEAM GENERAL SECTION into beams."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

import fem_core as fem

from ..syntax.dialect import Dialect
from ..syntax.kinds import Kind
from ..syntax.lexer import Card
from . import profiles

_BEAM: Any = fem.registry.get("elements", "Beam")
_PLACES = ("CENTROID", "SHEARCENTER")
_SMOOTH = np.cos(np.radians(20))  # Beams that meet at a greater angle form a knot.


class Beam(_BEAM):
    """With CalculiX's OFFSET1 and OFFSET2, which count only at its `knots`.

    Any other node moves with the origin of the section, from which the centroid lies at `own`.
    """

    own: tuple[float, float]
    knots: fem.Array

    def geometry(self, block: fem.Block) -> fem.Arrays:
        data = super().geometry(block)
        offsets = np.where(np.isin(block.nodes, self.knots)[..., None], self.offset, self.own)
        return data | {"arm": offsets @ data["axes"][:, 1:]}


def places_of(cards: Sequence[Card]) -> dict[Card, dict[str, fem.Array]]:
    """For each section, what the *CENTROID and the *SHEAR CENTER after it say."""
    found: dict[Card, dict[str, fem.Array]] = {}
    last = None
    for card in cards:
        last = card if card.keyword.endswith("SECTION") else last
        if card.keyword in _PLACES:
            if not last or last.keyword != "BEAMGENERALSECTION" or _shape(last) != "GENERAL":
                raise card.error("belongs after a *BEAM GENERAL SECTION with SECTION=GENERAL.")
            found.setdefault(last, {})[card.keyword] = card.lines(1, 1)[0].numbers(2)
    return found


def beam_of(
    card: Card,
    kind: Kind,
    ends: fem.Array,
    law_of: Callable[[Card], fem.Material],
    places: dict[str, fem.Array],
    dialect: Dialect,
) -> fem.Element:
    card.choice("TEMPERATURE", "GRADIENTS")
    shape, has_law = _shape(card), "MATERIAL" in card.parameters
    count = profiles.count_of_lines(shape, next(card.rows(), None) or card.lines(1, 1)[0])
    rows = card.lines(count, count + 1) if has_law else card.lines(count + 2, count + 2)
    if has_law:
        law, shear = law_of(card), None
    else:
        E, shear, expansion, _ = rows[-1].numbers(4)
        density = card.number("DENSITY") if "DENSITY" in card.parameters else None
        law = fem.registry.get("materials", "Elastic")(E, 0, density=density, expansion=expansion)
    if not law.isotropic:
        raise card.error("needs an isotropic material.")
    if shape == "GENERAL":
        given = (places.get(name, np.zeros(2)) for name in _PLACES)
        section, centroid = profiles.general(rows[0], *given)
    else:
        section, centroid = profiles.shaped(shape, rows[:count], dialect)
    # CalculiX gives the place of the nodes, as shares of the width and of the height.
    shift = np.array([card.number("OFFSET1"), card.number("OFFSET2")])
    if shift.any():
        if not section.has_shape:
            raise card.error("takes an OFFSET only with a shape. Give it a *CENTROID instead.")
        shift *= np.ptp(section.bounds, axis=0)
    if kind.formulation == "slender" and law.linear:
        section = profiles.rigid_in_shear(section)
    up = _up(card, rows[count].numbers(3), ends)
    warping = True if kind.formulation == "open" and section.I_w > 0 else None
    options = {"shear_modulus": shear, "warping": warping, "offset": centroid - shift}
    if not shift.any():
        return _BEAM(law, section, up, **options)
    made = Beam(law, section, up, **options)
    made.own = (*centroid.tolist(),)
    return made


def find_knots(members: Sequence[tuple[Any, str, fem.Array]], points: fem.Array) -> None:
    """Tell each beam with an OFFSET where CalculiX joins the `members` by a rigid body.

    That is at a shell, and where beams differ in their size, their offset or their direction.
    """
    if not any(isinstance(made, Beam) for made, _, _ in members):
        return
    is_knot, first = np.zeros(len(points), dtype=bool), np.full((len(points), 10), np.nan)
    for made, name, nodes in members:
        if (cell := fem.cells.cell_type(name)).dimension > 1:
            is_knot[nodes] = True
            continue
        x = _unit(cell.gradient(cell.nodes)[..., 0] @ points[nodes])
        y = _unit(np.cross(made.up[:, None], x))
        sizes = np.broadcast_to(
            [*made.offset, made.section.I_y, made.section.I_z], (*x.shape[:2], 4)
        )
        own, nodes = np.dstack([x, y, sizes]).reshape(-1, 10), nodes.ravel()
        fresh = np.isnan(first[nodes, 0])
        first[nodes[fresh]] = own[fresh]
        cosines = (own[:, :6] * first[nodes, :6]).reshape(-1, 2, 3).sum(axis=2)
        alike = np.isclose(own[:, 6:], first[nodes, 6:], atol=0).all(axis=1)
        is_knot[nodes[~alike | (cosines < _SMOOTH).any(axis=1)]] = True
    for made, _, nodes in members:
        if isinstance(made, Beam):
            made.knots = np.unique(nodes[is_knot[nodes]])
            made.offset = made.offset if len(made.knots) else made.own


def _shape(card: Card) -> str:
    if card.keyword == "BEAMSECTION":
        card.text("SECTION")
    return card.choice("SECTION", *profiles.SHAPES[card.keyword == "BEAMSECTION" :])


def _up(card: Card, direction: fem.Array, ends: fem.Array) -> fem.Array:
    """(cells, 3): the direction 2, from the card's direction 1."""
    first = direction if direction.any() else np.array([0, 0, -1.0])
    along = ends[:, 1] - ends[:, 0]
    up = np.cross(along, card.instance.turn @ first)
    spans = np.linalg.norm(along, axis=1)
    if (np.linalg.norm(up, axis=1) <= 1e-6 * spans * np.linalg.norm(first)).any():
        raise card.error("has its direction 1 along a beam. Give another on its second line.")
    return up


def _unit(vectors: fem.Array) -> fem.Array:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-300)
