"""The peaks of a response spectrum, each combined from its own values in the modes."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

import fem_core as fem

from .shapes import ShapesResult, listed

_IN_A_WALL = re.compile(r"(ply_\d+_)?stress(_top|_bottom)?")
_WORST = ("max_axial_stress", "min_axial_stress", "mises", "stress")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SpectrumResult(ShapesResult):
    """Peaks, which are never negative, do not act together and do not include `start`.

    Each output is combined from its own values in the modes, which are the `frames`, and in the
    `missing_mass`.
    """

    frequencies: fem.Array
    """Rising, in cycles per unit time."""
    mass_shares: fem.Array
    """For each direction, the share of the free mass that the modes hold."""
    base_shear: fem.Array
    """(3,): the peak of the sum of the inertia forces."""
    overturning_moment: fem.Array
    """(3,): the peak of their moment about the point `about`, with the P-delta of the start."""
    covariance: fem.Array
    """An output with the values v in `frames` and `missing_mass` has the peak √(vᵀ C v)."""

    @property
    def frames(self) -> Sequence[fem.Result]:
        """The modes."""
        return self._terms[: len(self.frequencies)]

    @property
    def missing_mass(self) -> tuple[fem.Result, ...]:
        """For each direction, the static response that the modes lack."""
        return self._terms[len(self.frequencies) :]

    @property
    def _terms(self) -> tuple[fem.Result, ...]:
        return tuple(super().frames)

    def combine(self, output: Callable[[fem.Result], ArrayLike]) -> fem.Array:
        """The peak of any output that is linear in a mode, such as a storey's drift."""
        return peak(np.array([output(mode) for mode in self._terms]), self.covariance)

    @cached_property
    def displacement(self) -> fem.Array:
        """(nodes, 3): the peaks, relative to the ground."""
        return self.combine(lambda mode: mode.displacement)

    @cached_property
    def reaction(self) -> fem.Array:
        """(nodes, 3): the peak forces of the supports."""
        return self.combine(lambda mode: mode.reaction)

    @cached_property
    def reaction_moment(self) -> fem.Array:
        """(nodes, 3): the peak moments of the supports."""
        return self.combine(lambda mode: mode.reaction_moment)

    @property
    def velocity(self) -> fem.Array:
        """(nodes, 3): the peaks of ω × each mode's displacement, relative to the ground."""
        return self._rate(1, [rest.velocity for rest in self.missing_mass])

    @property
    def acceleration(self) -> fem.Array:
        """(nodes, 3): the peaks that give the inertia forces: ω² × each mode, and the rest."""
        return self._rate(2, [rest.acceleration for rest in self.missing_mass])

    @property
    def field_names(self) -> tuple[str, ...]:
        """A direction, and the order of principal values, have no peak."""
        return tuple(name for name in self._terms[0].field_names if "principal" not in name)

    def dof(self, name: str) -> fem.Array:
        return self.combine(lambda mode: mode.dof(name))

    def dof_reaction(self, name: str) -> fem.Array:
        return self.combine(lambda mode: mode.dof_reaction(name))

    def pieces(self, name: str) -> list[Any]:
        """Each holds the values of all the modes, which are combined after any averaging."""
        fem.checks.choice("The field", name, ("displacement", "reaction", *self.field_names))
        found = []
        for modal in zip(*(mode.pieces(name) for mode in self._terms), strict=True):
            piece = modal[0]
            derive: Callable[[fem.Array], fem.Array] = self._peaks
            values = np.stack([own.derive(own.values) for own in modal], axis=-1)
            if name in (worst := self._worst_fibres.get(piece.block, {})):
                values, derive = np.repeat(worst[name], values.shape[1], axis=1), np.asarray
            elif name in _WORST and self._has_lost_its_fibres(piece.block):
                why = "its law is in no installed plug-in. Solve it again from its deck"
                piece, values = replace(piece, unknown=why), np.full_like(values, np.nan)
            elif name == "mises" and (faces := self._faces(piece.block)) is not None:
                values, derive = faces, self._peak_mises
            found.append(replace(piece, values=values, derive=derive, diagram=None, fibres=()))
        return found

    def samples(self, name: str) -> list[Any]:
        if name in self.field_names:
            return super().samples(name)
        found, shares = [], np.linspace(0, 1, 33)
        for bent in self._terms[0].samples(name):
            modal = [mode.diagrams(name).get(bent.block) for mode in self._terms]
            if modal[0] is not None:
                sampled = [own.at(bent.rows[:, None], shares) for own in modal if own is not None]
                values = np.stack(sampled, axis=-1)
                sites = 2 * shares[None, :, None] - 1
                found.append(replace(bent, values=self._peaks(values), natural=sites))
        return found

    def diagrams(self, name: str) -> dict[fem.Block, Any]:
        """A peak is no polynomial along a cell."""
        return {}

    def drawings(self) -> dict[fem.Block, Sequence[fem.Drawing]]:
        found = super().drawings()
        modes = [mode.drawings() for mode in self._terms] if found else []
        for block, own in found.items():
            for k, drawing in enumerate(own):
                for table in ("point_data", "cell_data"):
                    tables = [getattr(mode[block][k], table) for mode in modes]
                    for name in (n for n, v in tables[0].items() if v.dtype.kind == "f"):
                        values = np.array([arrays[name] for arrays in tables])
                        getattr(drawing, table)[name] = peak(values, self.covariance)
                for name, values in self._worst_fibres.get(block, {}).items():
                    drawing.paint(name, values[:, 0])
        return found

    def write(self, path: str | os.PathLike[str], **options: Any) -> None:
        if options.get("revolve") and self.harmonic and not str(path).lower().endswith(".pvd"):
            raise fem.ModelError(
                "Peaks have no sign, so they cannot be revolved. Write a .pvd of the modes."
            )
        super().write(path, **options)

    def summary(self) -> dict[str, str]:
        return {
            "frequencies": listed(self.frequencies),
            "share of the mass": ", ".join(f"{share:.1%}" for share in self.mass_shares),
            "largest displacement": fem.Result.summary(self)["largest displacement"],
            "base shear": f"({listed(self.base_shear)})",
        }

    def _rate(self, order: int, missing: list[fem.Array]) -> fem.Array:
        modes = self.modes * (2 * np.pi * self.frequencies[:, None, None]) ** order
        return peak(np.array([*modes, *missing]), self.covariance)

    def _peaks(self, values: fem.Array) -> fem.Array:
        """Of values (..., modes)."""
        return peak(np.moveaxis(values, -1, 0), self.covariance)

    def _faces(self, block: fem.Block) -> fem.Array | None:
        """(cells, points, faces, 6, modes): the stress, with those of a wall's faces and plies."""
        names = [name for name in self.field_names if _IN_A_WALL.fullmatch(name)]
        modal = [
            [p.derive(p.values) for name in names for p in mode.pieces(name) if p.block is block]
            for mode in self._terms
        ]
        return np.transpose(modal, (2, 3, 1, 4, 0)) if modal[0] else None

    def _peak_mises(self, faces: fem.Array) -> fem.Array:
        """Mises stress is the length of a vector that is linear in the stress, so combine that."""
        normal, shear = faces[..., :3, :], faces[..., 3:, :]
        parts = np.concatenate([(normal - normal[..., [1, 2, 0], :]) / 2**0.5, 3**0.5 * shear], -2)
        return np.linalg.norm(self._peaks(parts), axis=-1).max(axis=-1)

    def _has_lost_its_fibres(self, block: fem.Block) -> bool:
        """Whether it is a saved beam that cannot run, and has only each mode's worst fibre."""
        mode = self._terms[0]
        pieces = mode.pieces(_WORST[0]) if _WORST[0] in mode.field_names else ()
        return any(piece.block is block and not piece.unknown for piece in pieces)

    @cached_property
    def _worst_fibres(self) -> dict[fem.Block, fem.Arrays]:
        """For members: the stresses (cells, 1, ...) of the fibre with the highest peak.

        Each mode has another worst fibre, so each fibre is combined by itself.
        """
        found = {}
        for block in self.blocks:
            if not hasattr(element := cast(Any, block.element), "fibre_stresses"):
                continue
            modal = [mode.cell_values(block, element.fibre_stresses) for mode in self._terms]
            if modal[0] is not None:
                stresses = np.stack(modal, axis=-1).reshape(len(block), -1, 3, len(modal))
                found[block] = self._worst_of(block, element, stresses)
        return found

    def _worst_of(self, block: fem.Block, element: Any, stresses: fem.Array) -> fem.Arrays:
        """`stresses` is (cells, fibres, 3, modes): the axial stress and the two shears."""
        peaks = self._peaks(stresses)
        axial, mises = peaks[..., 0].max(axis=1, keepdims=True), np.sqrt(peaks**2 @ [1, 3, 3])
        governing = stresses[np.arange(len(block)), mises.argmax(axis=1)][:, None, None]

        def tensor(batch: fem.Batch) -> fem.Array:
            modal = (element.worst_stresses(batch, own) for own in np.moveaxis(governing, -1, 0))
            return self._peaks(np.stack([own["stress"] for own in modal], axis=-1))

        # The state of the start gives the axes.
        return dict.fromkeys(_WORST[:2], axial) | {
            "mises": mises.max(axis=1, keepdims=True),
            "stress": self.cell_values(block, tensor),
        }


def peak(values: fem.Array, covariance: fem.Array) -> fem.Array:
    """Of values (terms, ...)."""
    return np.sqrt(np.maximum((np.tensordot(covariance, values, 1) * values).sum(axis=0), 0))
