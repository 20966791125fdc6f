"""Turns sections into elements on the cells."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, cast

import numpy as np

import fem_core as fem

from ..geometry.axes import Axes, read_axes
from ..geometry.meshing import Meshing
from ..geometry.topology import Elements
from ..syntax.kinds import FLAT, SHEETS, Kind
from ..syntax.lexer import Card, fold
from .continua import CONTINUA
from .densities import add_density_table
from .dilatation import SOFTER_IN_ABAQUS, Doubt
from .incompatible import IncompatibleBrick
from .laws import Setting, gathered, law_of
from .layups import Layup
from .offsets import knots, offset_of
from .sheet_axes import first_axis
from .springs import GroundSpring, Spring

DOFS = ("ux", "uy", "uz", "rx", "ry", "rz")
_OF_BEAMS = ("BEAM", "CENTROID", "SHEARCENTER")
SECTIONS = {
    "SOLIDSECTION": ("Solid", *FLAT, "Truss", "Membrane"),
    "SHELLSECTION": ("Shell",),
    "MEMBRANESECTION": ("Membrane",),
    "BEAMSECTION": ("Beam",),
    "BEAMGENERALSECTION": ("Beam",),
    "SPRING": ("Spring",),
    "DASHPOT": ("Dashpot",),
    "MASS": ("PointMass",),
}
Part = tuple[Card, fem.Element, str, fem.Array]
"""A section, its element, and the type and indices of its cells."""


def element(name: str, *values: Any, **options: Any) -> fem.Element:
    return fem.registry.get("elements", name)(*values, **options)


class Sections:
    def __init__(self, cards: list[Card], meshing: Meshing, setting: Setting) -> None:
        self.meshing, self.setting, topology = meshing, setting, meshing.topology
        self.materials = gathered(cards)
        self.laws: dict[str, fem.Material] = {}
        """Those in use, by name."""
        self.orientations = {
            fold(card.instance.named(card.text("NAME"))): read_axes(card)
            for card in cards
            if card.keyword == "ORIENTATION"
        }
        self.flat = any(block.kind.family in FLAT for block in topology.blocks)
        self.round = any(block.kind.family == "AxisymmetricSolid" for block in topology.blocks)
        self.thickness = np.ones(len(topology.cell_ids))
        """Of each plane element."""
        self.has = np.zeros((len(meshing.points), 6), dtype=bool)
        """The DOFs of each node."""
        self.idle = self.has.copy()
        """Those that our element has, but not the deck's."""
        self.parts: list[Part] = []
        self.doubts: list[Doubt] = []
        self._bending: list[tuple[fem.Element, str, fem.Array]] = []
        """Shells and beams, with the type and the nodes of their cells."""
        has_beams = any(card.keyword.startswith(_OF_BEAMS) for card in cards)
        self._places = _beams().places_of(cards) if has_beams else {}
        own = [card for card in cards if card.keyword in SECTIONS]
        owner = np.full(len(topology.cell_ids), -1)
        for number, card in enumerate(own):  # The last one counts.
            owner[topology.cells.named_by(card, "ELSET")] = number
        for block in (block for block in topology.blocks if block.kind.family == "Coupling"):
            owner[block.indices] = len(own)  # It only names the node of a *DISTRIBUTING COUPLING.
        if owner.min() < 0:
            raise topology.card_of(int(owner.argmin())).error(
                f"defines the element {topology.cell_ids[owner.argmin()]}, which has no section. "
                "Give it one, or remove it."
            )
        for number, card in enumerate(own):
            members = np.sort(topology.cells.named_by(card, "ELSET"))
            for block, rows in topology.by_name(members[owner[members] == number]):
                if block.kind.family not in SECTIONS[card.keyword]:
                    raise card.error(f"does not fit the {block.name} elements of its set.")
                with card.place.blamed():
                    self.parts += self._parts(card, block, rows)
        self.idle &= ~self.has
        self._place_offsets()
        if has_beams:
            _beams().find_knots(self._bending, meshing.points)
        self.has_twin_beams = _has_twins(self._bending)

    def add_to(self, model: fem.Model, parts: Sequence[Part] | None = None) -> None:
        for card, made, cell, indices in self.parts if parts is None else parts:
            with card.place.blamed():
                if cell == "vertex":
                    model.add(made, on=indices)
                    continue
                # A set may hold several names of one cell type, so it cannot serve as it is.
                groups, name = model.mesh.groups, card.text("ELSET")
                model.mesh.groups = {name: {cell: indices}}
                # An overlay keeps internal modes of its own, also where it needs none.
                alone = hasattr(made, "centroids") and not self.has_twin_beams
                model.add(made, on=name, overlay=not alone)
                model.mesh.groups = groups

    def start_unevenly(self, initial: fem.Array) -> None:
        """`initial` is how far each node begins from the model's reference temperature."""
        for _, made, _, _ in self.parts:
            law = getattr(made, "material", None)
            if law and (law.needs_temperature or law.temperature_range):
                if not isinstance(made, tuple(CONTINUA.values())):
                    raise fem.ModelError(
                        f"{made!r} with tables over temperature needs one initial temperature at "
                        "all nodes. Give the rest in a first step."
                    )
                cast(Any, made).initial = initial

    def _place_offsets(self) -> None:
        """In CalculiX a node moves with the middle surface of its shell, unless it is a knot."""
        shells: list[Any] = [part for part in self.parts if part[0].keyword == "SHELLSECTION"]
        moved = [(card, made) for card, made, _, _ in shells if made.offset]
        if not moved or self.setting.dialect.rule("nodes_on_the_offset_surface", moved[0][0].place):
            return
        armed = np.flatnonzero(knots(self._bending, self.meshing.points))
        for _, made in moved:
            made.armed_nodes = armed

    def _parts(self, card: Card, block: Elements, rows: fem.Array) -> Iterator[Part]:
        kind, (cell, indices, nodes) = block.kind, self.meshing.cells_of(block, rows)
        dofs = [0, 1] if self.flat else [0, 1, 2]
        if kind.family in ("Spring", "Dashpot"):
            made, dofs = self._spring(card, kind, dofs)
        elif kind.family == "PointMass":
            made = element("PointMass", card.lines(1, 1)[0].numbers(1)[0])
        elif kind.family == "Beam":
            ends, places = self.meshing.points[nodes], self._places.get(card, {})
            made = _beams().beam_of(card, kind, ends, self._law, places, self.setting.dialect)
            dofs = [*range(6)]
        elif "COMPOSITE" in card.parameters:
            self.has[nodes] = True
            for made, own in self._laminates(card, block, rows):
                self._bending.append((made, cell, nodes[own]))
                yield card, made, cell, indices[own]
            return
        else:
            made = self._continuum(card, block, rows)
            dofs = [*range(6)] if kind.family == "Shell" else dofs
        if kind.family in ("Shell", "Beam"):
            self._bending.append((made, cell, nodes))
        if kind.flat:
            self.idle[nodes.reshape(-1, 1), dofs] = True
            dofs = [dof for dof in dofs if dof in (0, 1, 5)]
        self.has[nodes.reshape(-1, 1), dofs] = True
        if cell != "vertex":
            yield card, made, cell, indices
            return
        counts = np.bincount(nodes.ravel())  # Several may sit on one node.
        for times in range(counts.max()):
            yield card, made, cell, np.flatnonzero(counts > times)

    def _law(self, card: Card, written: str = "") -> fem.Material:
        written = written or card.text("MATERIAL")
        if (name := fold(written)) not in self.materials:
            raise card.error(f"needs the material {written!r:.90}. Define it.")
        if name not in self.laws:
            self.laws[name] = law_of(self.materials[name], self.setting)
            add_density_table(self.laws[name], self.materials[name].get("DENSITY"))
        return self.laws[name]

    def _axes(self, card: Card) -> Axes | None:
        if "ORIENTATION" not in card.parameters:
            return None
        if (axes := self._orientation(card, card.text("ORIENTATION"))) is None:
            raise card.error(f"needs the orientation {card.text('ORIENTATION')!r:.90}. Define it.")
        return axes

    def _orientation(self, card: Card, name: str) -> Axes | None:
        known = self.orientations
        return known.get(fold(card.instance.named(name))) or known.get(fold(name))

    def _corners(self, block: Elements, rows: fem.Array) -> fem.Array:
        cell, _, nodes = self.meshing.cells_of(block, rows)
        return self.meshing.points[nodes[:, : fem.cells.cell_type(cell).corners]]

    def _laminates(
        self, card: Card, block: Elements, rows: fem.Array
    ) -> Iterator[tuple[fem.Element, fem.Array]]:
        law_of, axes_of = partial(self._law, card), partial(self._orientation, card)
        layup = Layup(card, law_of, axes_of, self.setting.dialect)
        offset = offset_of(card, layup.thickness)
        return layup.shells(self._axes(card), self._corners(block, rows), offset)

    def _continuum(self, card: Card, block: Elements, rows: fem.Array) -> fem.Element:
        law, axes, family = self._law(card), self._axes(card), block.kind.family
        elastic = self.materials[fold(card.text("MATERIAL"))].get("ELASTIC")
        lamina = elastic and fold(elastic.parameters.get("TYPE", "")) == "LAMINA"
        if lamina and family not in (*SHEETS, "PlaneStress"):
            raise card.error(f"has a LAMINA, which does not fit {block.name}.")
        row = card.lines(family in SHEETS, 1)[0]
        size = row.number(0, None if family in SHEETS else 1.0)
        if family == "Truss":
            if not law.isotropic:
                raise card.error("needs an isotropic material for a truss.")
            return element("Truss", law, size)
        if family in SHEETS:
            if (offset := offset_of(card, size)) and family == "Membrane":
                raise card.error("with an OFFSET is not supported. Mesh the middle surface.")
            if "SYMMETRIC" in card.parameters:
                raise card.error("takes SYMMETRIC only with COMPOSITE.")
            first = None
            if not law.isotropic:
                corners = self._corners(block, rows)
                first = first_axis(card, axes, corners, family == "Membrane", self.setting.dialect)
            if family == "Membrane":
                return element("Membrane", law, size, warp=first, wrinkling=False)
            layers = 0 if law.linear else row.whole(1, 0)
            # Five points are Abaqus's default, and as good as ours.
            if not self.setting.dialect.rule(
                "shell_points_given", card.place, layers not in (0, 5)
            ):
                layers = 0
            if layers > 99:
                raise card.error("takes at most 99 points through the thickness.")
            return element("Shell", law, size, axes=first, layers=layers or None, offset=offset)
        pair = (axes.direction(0), axes.direction(1)) if axes and not law.isotropic else None
        options = {}
        if family.startswith("Plane"):
            self.thickness[block.indices[rows]] = options["thickness"] = size
        dialect, condensed = (
            self.setting.dialect,
            not self.setting.dynamic and law.strain != "green",
        )
        if (
            block.name == "C3D8I"
            and not condensed
            and dialect.asks_for("modes_are_dofs", card.place)
        ):
            brick = IncompatibleBrick(law, axes=pair)
            brick.cells = np.sort(self.meshing.cells_of(block, rows)[1])
            return brick
        made = CONTINUA[family](law, formulation=block.kind.formulation, axes=pair, **options)
        made.hybrid = block.kind.hybrid or self._relieves_volume(card, block, rows, made)
        made.hourglass_follows_tangent = dialect.asks_for("hourglass_follows_tangent", card.place)
        # The reduced rule leaves some motions with no mass, which CalculiX avoids in *DYNAMIC.
        made.exact_mass = self.setting.dynamic and block.kind.cell in ("hexahedron20", "quad8")
        if family == "PlaneStress" and self.round:
            made.space = "any"  # Spokes or blades, whose thickness is that of the whole circle.
        return made

    def _relieves_volume(
        self, card: Card, block: Elements, rows: fem.Array, made: fem.MaterialElement
    ) -> bool:
        """Whether the element is Abaqus's, which its hybrid one equals here."""
        if (rule := SOFTER_IN_ABAQUS.get(block.name)) is None:
            return False
        if self.setting.dialect.program:
            return self.setting.dialect.rule(rule, card.place)
        elastic = self.materials[fold(card.text("MATERIAL"))].get("ELASTIC")
        nu = 0.3 if elastic else 0.499
        if elastic and made.material.isotropic:
            nu = max(row.number(1, 0.0) for row in elastic.filled())
        if block.name == "C3D8I" and nu < 0.4 and not made.material.flows:
            return False  # The further modes then change the answer by less than 1 %.
        self.doubts.append(Doubt(rule, card.place, made, block.kind.cell, block.nodes[rows], nu))
        return True

    def _spring(self, card: Card, kind: Kind, dofs: list[int]) -> tuple[fem.Element, list[int]]:
        rows, axes = card.filled(), self._axes(card)
        along: Any = None
        values, curved = rows[bool(kind.formulation) :], "NONLINEAR" in card.parameters
        if not values or (len(values) > 1 and not curved):
            wanted = "a line of DOFs, and then " if kind.formulation else ""
            raise card.error(f"takes {wanted}one constant, with no table over temperature.")
        if kind.formulation:
            dof = rows[0].whole(0)
            if not 1 <= dof <= 6 or (kind.cell == "line" and rows[0].whole(1) != dof):
                raise rows[0].place.error("Name one DOF from 1 to 6, the same at both ends.")
            along, dofs = DOFS[dof - 1], dofs if axes else [dof - 1]
            if axes and (dof > 3 or (axes.centre is not None and kind.cell == "line")):
                raise card.error(
                    "takes an ORIENTATION only for the DOFs 1 to 3, and between two nodes only a "
                    "rectangular one."
                )
            along = axes.direction(dof - 1) if axes else along
        if curved:
            return (GroundSpring if kind.cell == "vertex" else Spring)(card, values, along), dofs
        name = "Ground" * (kind.cell == "vertex") + kind.family
        return element(name, rows[-1].numbers(3)[0], along), dofs


def _has_twins(members: Sequence[tuple[fem.Element, str, fem.Array]]) -> bool:
    """Whether two beams run between the same nodes."""
    ends = [np.sort(nodes[:, :2]) for _, cell, nodes in members if cell.startswith("line")]
    return bool(ends) and len(np.unique(np.vstack(ends), axis=0)) < sum(map(len, ends))


def _beams() -> Any:
    """It imports all of `Beam`, which a deck of solids need not wait for."""
    from . import beams

    return beams
