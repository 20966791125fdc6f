"""The plies of a laminate, and their laws as one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

import fem_core as fem

from .walls import layer_count, simpson

_LATERAL = "_lateral_strain"
_GAUSS = np.sqrt(0.6)
# Gauss's three points are exact for a linear law, also in shear. The faces are only reported.
_LINEAR_RULE = np.array([-1, -_GAUSS, 0, _GAUSS, 1]), np.array([0, 5, 8, 5, 0]) / 18


class Ply:
    """One layer of `Shell.laminate`. Its `thickness` is a length.

    `angle`, in degrees, turns its axis 1 from the shell's axis 1 towards the shell's axis 2.
    `layers` is the odd number of points through it. Where the plies are of several materials,
    a `Shrinkage` acts on those that say `shrinks=True`.

    >>> from fem_core.materials import Orthotropic
    >>> carbon = Orthotropic(140e9, 10e9, 10e9, 0.3, 0.3, 0.4, 5e9, 5e9, 3.5e9)
    >>> ply = Ply(carbon, 0.125e-3, angle=45)
    """

    def __init__(
        self,
        material: fem.Material,
        thickness: float,
        angle: float = 0.0,
        *,
        layers: int | None = None,
        shrinks: bool = False,
    ) -> None:
        if not isinstance(material, fem.Material):
            raise fem.ModelError(
                f"A Ply needs a material, such as materials.Elastic(...), not {material!r}."
            )
        if not {"solid", "shell", "plane_stress"} & {*material.forms}:
            raise fem.ModelError(
                f"{material!r} does not fit a Ply, which needs a law with a three-dimensional or "
                "a plane stress form."
            )
        if callable(thickness) or isinstance(thickness, list | tuple) or np.ndim(thickness):
            raise fem.ModelError(
                "The thickness of a Ply is one number. Where it changes, add another laminate."
            )
        self.material = material
        self.thickness = fem.checks.number("The thickness of a Ply", thickness, above=0)
        self.angle = fem.checks.number("The angle of a Ply", angle)
        self.layers = None if layers is None else layer_count(material, layers)
        if not isinstance(shrinks, bool | np.bool_):
            raise fem.ModelError(f"shrinks must be True or False, not {shrinks!r}.")
        self.shrinks = bool(shrinks)

    def rule(self, share: float) -> tuple[fem.Array, fem.Array]:
        """Its fibres, from −1 to 1, and their shares, if it has this `share` of the wall."""
        if self.layers is not None:
            return simpson(self.layers)
        if (plain := layer_count(self.material, None)) == 3:
            return _LINEAR_RULE
        # They lie no further apart than in a wall of one material.
        return simpson(1 + 2 * max(int(np.ceil(share * (plain - 1) / 2 - 1e-9)), 1))

    def __repr__(self) -> str:
        return f"Ply({self.material!r}, {self.thickness:g}, {self.angle:g})"


@dataclass(frozen=True, eq=False)
class Group:
    """The plies that have one law, and so run together."""

    law: fem.Material
    shrinks: bool
    plies: list[int]
    fibres: fem.Array
    names: dict[str, str]
    """From the names of the law's history to those in the stack."""

    @property
    def words(self) -> str:
        return f"ply {self.plies[0] + 1}"


class Stack(fem.Material):
    """Runs each fibre's own law, in the axes of its ply. Its points are whole sections of fibres.

    Every fibre has room for the history of every law. Laws share the names that they have alike.
    """

    def __init__(self, plies: Iterable[Ply]) -> None:
        self.plies = _checked(plies)
        sizes = np.array([ply.thickness for ply in self.plies])
        self.thickness = float(sizes.sum())
        self.faces = np.append(0, np.cumsum(sizes)) * 2 / self.thickness - 1
        """(plies + 1,): s, which runs from −1 at the bottom of the wall to 1 at its top."""
        parts = sizes / self.thickness
        self.rules = [ply.rule(part) for ply, part in zip(self.plies, parts, strict=True)]
        self.ply_of = np.repeat(np.arange(len(sizes)), [len(at) for at, _ in self.rules])
        at, shares = (np.concatenate(own) for own in zip(*self.rules, strict=True))
        self.levels = self.faces[self.ply_of] + (1 + at) * parts[self.ply_of]
        self.shares = shares * parts[self.ply_of]
        self.state: dict[str, fem.Array] = {}
        self.groups = self._grouped()

        laws = [group.law for group in self.groups]
        self.linear = all(law.linear for law in laws)
        self.symmetric = all(law.symmetric for law in laws)
        self.flows = any(law.flows for law in laws)
        self.order_in_time = min((law.order_in_time for law in laws if law.state), default=1)
        self.needs_temperature = any(law.needs_temperature or law.temperature_range for law in laws)
        if ranges := [law.temperature_range for law in laws if law.temperature_range]:
            self.temperature_range = max(low for low, _ in ranges), min(up for _, up in ranges)
        if all(law.density is not None for law in laws):
            self.density = float(self.densities() @ self.shares)

    def densities(self) -> fem.Array:
        """(fibres,)"""
        found = np.zeros(len(self.shares))
        for group in self.groups:
            try:
                found[group.fibres] = group.law.required_density()
            except fem.ModelError as error:
                raise fem.ModelError(f"In {group.words}, {error}") from None
        return found

    def required_density(self) -> float:
        return float(self.densities() @ self.shares)

    def prepare(self, positions: fem.Array) -> fem.Arrays:
        return {
            f"{group.words}: {name}": values
            for group in self.groups
            for name, values in group.law.prepare(positions).items()
        }

    def update_shell(self, points: fem.Points) -> tuple[fem.Array, fem.Array]:
        stress, tangent = np.empty_like(points.strain), np.empty((len(points.strain), 5, 5))
        for group in self.groups:
            rows, own = self._points_of(group, points)
            law = group.law
            is_constant = law.linear and not (law.state or law.needs_temperature or own.data)
            stress[rows], tangent[rows] = (_constant if is_constant else _updated)(law, own)
            for name, key in group.names.items():
                points.new[key][rows] = own.new[name]
        return stress, tangent

    @property
    def has_range(self) -> bool:
        return any(group.law.has_range for group in self.groups)

    def valid_range(self, stress: fem.Array, points: fem.Points) -> Sequence[fem.Limit]:
        found = []
        for group in self.groups:
            rows, own = self._points_of(group, points)
            own.new = {name: points.new[key][rows] for name, key in group.names.items()}
            for limit in group.law.valid_range(stress[rows], own):
                value, bound = np.full(len(stress), -np.inf), np.ones(len(stress))
                value[rows], bound[rows] = limit.value, limit.bound
                name = f"{limit.name} of the {group.law!r} of {group.words}"
                found.append(replace(limit, name=name, value=value, bound=bound))
        return found

    def __repr__(self) -> str:
        return "Laminate"

    def _grouped(self) -> list[Group]:
        numbers: dict[tuple[int, bool], list[int]] = {}
        for number, ply in enumerate(self.plies):
            numbers.setdefault((id(ply.material), ply.shrinks), []).append(number)
        groups = []
        for own in numbers.values():
            ply, names = self.plies[own[0]], {}
            fresh = {name: np.asarray(value, float) for name, value in ply.material.state.items()}
            if fresh and "shell" not in ply.material.forms:
                fresh[_LATERAL] = np.zeros(1)
            for name, value in fresh.items():
                is_free = np.array_equal(self.state.get(name, value), value)
                names[name] = name if is_free else f"{name}_of_ply_{own[0] + 1}"
                self.state[names[name]] = value
            fibres = np.flatnonzero(np.isin(self.ply_of, own))
            groups.append(Group(ply.material, ply.shrinks, own, fibres, names))
        return groups

    def _points_of(self, group: Group, points: fem.Points) -> tuple[fem.Array, fem.Points]:
        count, prefix = len(self.shares), f"{group.words}: "
        rows = (np.arange(0, len(points.strain), count)[:, None] + group.fibres).ravel()
        old = {_LATERAL: np.zeros((len(rows), 1))}  # With no history, it is only a first guess.
        old |= {name: points.old[key][rows] for name, key in group.names.items()}
        new = {name: values.copy() for name, values in old.items()}
        data = {
            key.removeprefix(prefix): values[rows]
            for key, values in points.data.items()
            if key.startswith(prefix)
        }
        warmth = None if points.temperature is None else points.temperature[rows]
        return rows, fem.Points(points.strain[rows], old, new, points.time, points.dt, warmth, data)


def _updated(law: fem.Material, points: fem.Points) -> tuple[fem.Array, fem.Array]:
    return law.update_shell(points) if {"solid", "shell"} & {*law.forms} else _in_plane(law, points)


def _constant(law: fem.Material, points: fem.Points) -> tuple[fem.Array, fem.Array]:
    """One point tells of all, which spares a condensation in each fibre."""
    old, new = ({_LATERAL: np.zeros((1, 1))} for _ in range(2))
    stress, tangent = _updated(law, fem.Points(np.zeros((1, 5)), old, new, points.time, points.dt))
    return stress + points.strain @ tangent.reshape(5, 5).T, tangent


def _in_plane(law: fem.Material, points: fem.Points) -> tuple[fem.Array, fem.Array]:
    """A law of plane stress alone is elastic across the wall, with its first shear modulus."""
    count, strain = len(points.strain), np.ascontiguousarray(points.strain[:, :3])
    stress, tangent = np.empty((count, 5)), np.zeros((count, 5, 5))
    stress[:, :3], tangent[:, :3, :3] = law.update_plane_stress(replace(points, strain=strain))
    old, new = (
        {name: np.tile(v, (count,) + (1,) * np.ndim(v)) * 1.0 for name, v in law.state.items()}
        for _ in range(2)
    )
    fresh = replace(points, strain=0 * strain, old=old, new=new, dt=0.0)
    tangent[:, 3, 3] = tangent[:, 4, 4] = law.update_plane_stress(fresh)[1][..., 2, 2]
    stress[:, 3:] = tangent[:, 3:4, 3] * points.strain[:, 3:]
    return stress, tangent


def _checked(plies: Iterable[Ply]) -> tuple[Ply, ...]:
    example = "List them from the bottom up, as in [Ply(material, thickness, angle), ...]."
    if not isinstance(plies, Iterable):
        raise fem.ModelError(f"A laminate needs a list of plies, not {plies!r}. {example}")
    if not (found := tuple(plies)):
        raise fem.ModelError(f"A laminate has no plies. {example}")
    for number, ply in enumerate(found, 1):
        if not isinstance(ply, Ply):
            raise fem.ModelError(f"Ply {number} is {ply!r:.60}, which is no Ply. {example}")
    return found
