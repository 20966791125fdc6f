"""A *DENSITY over temperature. A law has one density, so weight and mass are corrected."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

import fem_core as fem

from ..syntax.lexer import Card
from .heating import smoothing


def add_density_table(law: Any, card: Card | None) -> None:
    """If the density varies, the law gets a `density_table`: its temperatures, and its values."""
    table = np.array([row.numbers(2) for row in card.filled()]) if card else np.zeros((1, 2))
    if card and np.ptp(table[:, 0]):
        if not table[:, 0].all():
            raise card.error("over temperature must be above zero.")
        law.density_table = table.T[::-1].copy()


def density_ratio(element: Any, block: fem.Block, temperature: fem.Array) -> fem.Array:
    """(cells, nodes): the density at a `temperature` of the mesh's nodes, over that of the law."""
    law = getattr(element, "material", None)
    if law is None or (table := getattr(law, "density_table", None)) is None:
        return np.ones(block.nodes.shape)
    nodal = temperature[block.nodes]
    if element.loaded_on != "boundary":
        return np.interp(nodal, *table) / law.density
    rule = element.rule(block)
    if element.formulation:  # The modes of C3D8I let it feel the temperature as it is given.
        nodal = nodal @ smoothing(block.cell_type.name).T
    at_points = nodal @ rule.shape.T
    return np.interp(at_points, *table) @ rule.extrapolation.T / law.density


class _AtTemperature:
    temperature: fem.Array | None = None

    def density_factor(self, block: fem.Block) -> fem.Array | float:
        if self.temperature is None:
            return 1.0
        return density_ratio(block.element, block, self.temperature)[..., None]


class Gravity(_AtTemperature, fem.Gravity):
    pass


class Centrifugal(_AtTemperature, fem.Centrifugal):
    pass


class MassCorrection(fem.Element):
    """The inertia that `host` has at a `temperature`, beyond that of its law's density."""

    def __init__(self, host: fem.Element, temperature: fem.Array, apart: bool = False) -> None:
        """With `apart`, the host is a beam that lies over another, and shares no internal mode."""
        self.host, self.temperature, self.apart = host, temperature, apart
        self.cell_types, self.space, self.dofs = host.cell_types, host.space, host.dofs

    def node_dofs(self, block: fem.Block) -> Sequence[Sequence[str]]:
        return self.host.node_dofs(block)

    def unknowns(self, block: fem.Block) -> Sequence[fem.Unknown]:
        return () if self.apart else self.host.unknowns(block)

    def first_data(
        self, block: fem.Block, held: Callable[[], fem.Array], overlay: bool
    ) -> fem.Arrays:
        """It decides as its host has."""
        decide = getattr(self.host, "first_data", None)
        return decide(replace(block, element=self.host), held, False) if decide else {}

    def rigid_motion(
        self, block: fem.Block, shift: fem.Array, turn: fem.Array, about: fem.Array
    ) -> fem.Array:
        return self.host.rigid_motion(block, shift, turn, about)[:, : block.data["mass"].shape[1]]

    def is_linear(self, block: fem.Block) -> bool:
        return True

    def prepare(self, block: fem.Block) -> fem.Arrays:
        own = replace(block, element=self.host)
        with fem.gathered_warnings():  # The host gives them itself.
            own = replace(own, data=own.data | self.host.prepare(own))
        mass, counts = self.host.mass(own), [len(dofs) for dofs in self.node_dofs(block)]
        assert mass is not None
        mass = mass[:, : sum(counts), : sum(counts)] if self.apart else mass
        excess = np.repeat(density_ratio(self.host, own, self.temperature) - 1, counts, axis=1)
        excess = np.pad(excess, ((0, 0), (0, mass.shape[1] - excess.shape[1])), "mean")
        kept = own.data if block.cell_type.dimension == 1 else {}  # A beam's unknowns need it.
        return kept | {"mass": mass * (excess[:, :, None] + excess[:, None]) / 2}

    def forces(self, batch: fem.Batch) -> tuple[fem.Array, fem.Array]:
        return 0 * batch.u, 0 * batch.data["mass"]

    def mass(self, block: fem.Block) -> fem.Array:
        return block.data["mass"]

    def weight(self, block: fem.Block, acceleration: fem.Array) -> None:
        """The loads correct their own."""
