"""Frictionless contact of nodes with a rigid surface."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

import fem_core as fem

from ..common.geometry import TRANSLATIONS, dots, lengths


@dataclass(frozen=True, eq=False)
class _Round:
    """The distance from a point or a line, `across` which it is measured, less a radius."""

    centre: fem.Array
    across: fem.Array
    radius: float
    sign: float

    def __call__(self, X: fem.Array, u: fem.Array) -> tuple[fem.Array, fem.Array, fem.Array]:
        arm = ((X - self.centre) + u) @ self.across
        r = np.maximum(lengths(arm), 1e-9 * self.radius)
        n = arm / r[:, None]
        bend = (self.across - n[:, :, None] * n[:, None]) / r[:, None, None]
        return self.sign * (r - self.radius), self.sign * n, self.sign * bend


@dataclass(frozen=True, eq=False)
class _Flat:
    point: fem.Array
    normal: fem.Array

    def __call__(self, X: fem.Array, u: fem.Array) -> tuple[fem.Array, fem.Array, fem.Array]:
        gap = (X - self.point) @ self.normal + u @ self.normal
        return gap, np.tile(self.normal, (len(X), 1)), np.zeros((len(X), 3, 3))


class Contact(fem.Element):
    """Keeps the selected nodes out of a rigid surface. They slide freely, and may lift off.

    It is frictionless node-to-surface contact by the penalty method (Wriggers, Computational
    Contact Mechanics).

    `surface` is a smooth function of x, y, z that is zero on it, and positive on the free side.
    `plane`, `sphere` and `cylinder` make the usual ones. A node sinks in by its force over the
    penalty `stiffness` (force per length), by default a hundred times the node's own along the
    normal.

    Fields: "gap", a length; "normal_force"; "contact_force" on the structure. It is no reaction.

    >>> ground = Contact.plane((0, 0, 0.001), (0, 0, 1), stiffness=1e9)
    """

    placed_on, space, grounded, regularised = "nodes", "any", TRANSLATIONS, True

    def __init__(self, surface: Callable[..., object], stiffness: float | None = None) -> None:
        if not callable(surface):
            raise fem.ModelError(
                "surface must be a function of x, y, z. Or use Contact.plane(...)."
            )
        self.surface = surface
        self.stiffness = None
        if stiffness is not None:
            self.stiffness = fem.checks.number("stiffness", stiffness, above=0)

    @classmethod
    def plane(cls, point: ArrayLike, normal: ArrayLike, stiffness: float | None = None) -> Contact:
        """The plane through `point`. `normal` points to the free side."""
        return cls(_Flat(fem.checks.vector("point", point), _unit("normal", normal)), stiffness)

    @classmethod
    def sphere(
        cls, centre: ArrayLike, radius: float, inside: bool = False, stiffness: float | None = None
    ) -> Contact:
        """The nodes stay outside it, or else `inside`."""
        return cls(_round(centre, np.zeros(3), radius, inside), stiffness)

    @classmethod
    def cylinder(
        cls,
        centre: ArrayLike,
        axis: ArrayLike,
        radius: float,
        inside: bool = False,
        stiffness: float | None = None,
    ) -> Contact:
        """It has no ends. The nodes stay outside it, or else `inside`."""
        return cls(_round(centre, _unit("axis", axis), radius, inside), stiffness)

    def prepare(self, block: fem.Block) -> fem.Arrays:
        size = np.ptp(block.mesh.points, axis=0).max() or 1.0
        data = {"size": np.full(len(block), size)}
        gap, normal, _ = self._geometry(replace(block, data=data), np.zeros((len(block), 3)))
        block.refuse(
            gap < -0.05 * size,
            "begins deep inside the surface. Check which side is free, and the selection.",
        )
        if self.stiffness is not None:
            return data | {"stiffness": np.full(len(block), self.stiffness)}
        own = _node_stiffness(block)[block.nodes[:, 0]]
        # A sheet or a cable has no stiffness across itself, so that along it serves.
        k = np.maximum(
            100 * np.einsum("ci,cij,cj->c", normal, own, normal), np.abs(own).max(axis=(1, 2))
        )
        if (k <= 0).any():  # A slack cable has none at all, so that of the taut one serves.
            taut = _node_stiffness(block, regularisation=1.0)[block.nodes[:, 0]]
            k = np.where(k > 0, k, np.abs(taut).max(axis=(1, 2)))
        block.refuse(
            k <= 0,
            "is on no member, sheet or solid whose stiffness could set the default. A point mass "
            "or a spring to the ground cannot. Give stiffness=, or leave it out of the selection.",
        )
        return data | {"stiffness": k}

    def forces(self, batch: fem.Batch) -> tuple[fem.Array, fem.Array]:
        gap, n, bend, closed = self._state(batch)
        k, count = (
            batch.data["stiffness"] * (0.5 if batch.block.harmonic else 1.0),
            batch.u.shape[1],
        )
        if (closed & (gap < -2e-3 * batch.data["size"])).any():
            batch.warn("A node sinks into the surface of a Contact. Give it a greater stiffness.")
        if (
            batch.origin is not None
            and (np.where(closed, gap, -gap) > 1e-12 * batch.data["size"]).any()
        ):
            batch.warn("A Contact would open or close, but a linear analysis keeps it. Use Static.")
        share = np.where(closed, 1.0, 1e-3 * batch.regularisation)[:, None, None]
        K = share * n[:, :, None] * n[:, None] + (closed * gap)[:, None, None] * bend
        K += 1e-6 * batch.regularisation * batch.data["size"][0] ** 2 * bend @ bend
        return (k * closed * gap)[:, None] * n[:, :count], k[:, None, None] * K[:, :count, :count]

    def stress_stiffness(self, batch: fem.Batch, origin: fem.Batch) -> fem.Array:
        """Only a curved surface has any. A difference of tangents would see the contact open."""
        block, count = origin.block, origin.u.shape[1]
        now, before = (gap * closed for gap, _, _, closed in map(self._state, (batch, origin)))
        bend = self._geometry(block, np.pad(origin.u, ((0, 0), (0, 3 - count))) * block.large)[2]
        k = batch.data["stiffness"] * (0.5 if batch.block.harmonic else 1.0)
        return (k * (now - before))[:, None, None] * bend[:, :count, :count]

    def fields(self, batch: fem.Batch) -> fem.Arrays:
        gap, n, _, closed = self._state(batch)
        force = (-batch.data["stiffness"] * closed * gap)[:, None]
        return {"gap": gap[:, None], "normal_force": force, "contact_force": (force * n)[:, None]}

    def _state(self, batch: fem.Batch) -> tuple[fem.Array, fem.Array, fem.Array, fem.Array]:
        """The gap, its first and second derivatives, and whether it counts as closed."""
        u, at = (
            np.pad(b.u, ((0, 0), (0, 3 - b.u.shape[1]))) for b in (batch, batch.origin or batch)
        )
        block = batch.block
        # Under small displacements, the surface is flat about where the node stood on joining.
        shape = at * block.large
        gap, n, bend = self._geometry(block, shape)
        closed = gap + dots(n, at - shape) <= 1e-13 * batch.data["size"]
        return gap + dots(n, u - shape), n, bend * block.large, closed

    def _geometry(self, block: fem.Block, u: fem.Array) -> tuple[fem.Array, fem.Array, fem.Array]:
        X = block.standing[:, 0]
        if isinstance(self.surface, _Flat | _Round):
            return self.surface(X, u)
        h = 2.0 ** np.round(np.log2(1e-4 * block.data["size"][0]))
        steps = h * (np.indices((3, 3, 3)).transpose(1, 2, 3, 0) - 1)
        # It is read on a fine grid, so that its rounding stays the same while a step converges.
        at = X + np.round(u * (1024 / h)) * (h / 1024)
        f = fem.checks.evaluate("surface", self.surface, at[:, None, None, None] + steps)
        first = np.stack([*np.gradient(f, h, axis=(1, 2, 3), edge_order=2)], axis=4)
        second = np.stack(np.gradient(first, h, axis=(1, 2, 3)), axis=5)[:, 1, 1, 1]
        slope = np.maximum(lengths(first[:, 1, 1, 1]), 1e-300)
        n = first[:, 1, 1, 1] / slope[:, None]
        along = np.eye(3) - n[:, :, None] * n[:, None]
        bend, rest = along @ second @ along / slope[:, None, None], u - (at - X)
        return f[:, 1, 1, 1] / slope + dots(n, rest), n + np.einsum("cij,cj->ci", bend, rest), bend


def _unit(name: str, vector: ArrayLike) -> fem.Array:
    vector = fem.checks.vector(name, vector, nonzero=True)
    return vector / lengths(vector)


def _round(centre: ArrayLike, axis: fem.Array, radius: float, inside: bool) -> _Round:
    across, radius = np.eye(3) - np.outer(axis, axis), fem.checks.number("radius", radius, above=0)
    return _Round(fem.checks.vector("centre", centre), across, radius, -1.0 if inside else 1.0)


def _node_stiffness(block: fem.Block, regularisation: float = 0.0) -> fem.Array:
    """(nodes, 3, 3): what the other elements give each node's own translations, at rest."""
    found = np.zeros((len(block.mesh.points), 3, 3))
    for host in block.hosts:
        host = host.cut(np.flatnonzero(np.isin(host.nodes, block.nodes).any(axis=1)))
        if not len(host):
            continue
        element, layout = host.element, host.element.node_dofs(host)
        old, firsts = element.initial_state(host), np.cumsum([0, *map(len, layout)])
        u = np.zeros((len(host), firsts[-1] + sum(own.width for own in element.unknowns(host))))
        new = {name: array.copy() for name, array in old.items()}
        batch = fem.Batch(host, u, old, new, {}, 0.0, 0.0, True, regularisation)
        K = np.asarray(element.forces(batch)[1])
        for node, (first, names) in enumerate(zip(firsts, layout, strict=False)):
            pick = np.equal.outer(TRANSLATIONS, names).astype(float)
            own = K[:, first : first + len(names), first : first + len(names)]
            np.add.at(found, host.nodes[:, node], pick @ own @ pick.T)
    return found
