"""Free vibration."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import fem_core as fem

from .options import MOST_MODES, checked_harmonic
from .shapes import ShapesResult, listed
from .transfer import transferred


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ModalResult(ShapesResult):
    """Each mode has a modal mass of 1."""

    frequencies: fem.Array
    """Rising, in cycles per unit time."""
    participation_factors: fem.Array
    """(count, 3), in the root of a mass: for a motion of the ground along x, y and z."""
    free_mass: fem.Array
    """(3,): the mass that the supports leave free to move along x, y and z."""
    about: fem.Array | None = None
    """(3,): the point about which the ground turns. These three are None in an early saved file."""
    rotation_factors: fem.Array | None = None
    """(count, 3): the participation factors for a rotation of the ground about x, y and z."""
    free_inertia: fem.Array | None = None
    """(3,): the moment of inertia that the supports leave free to turn about x, y and z."""

    @property
    def effective_masses(self) -> fem.Array:
        """(count, 3): the mass that each mode moves along x, y and z."""
        return self.participation_factors**2

    @property
    def effective_inertias(self) -> fem.Array | None:
        """(count, 3): the effective masses for rotation about x, y and z, as mass × length²."""
        return None if self.rotation_factors is None else self.rotation_factors**2

    def summary(self) -> dict[str, str]:
        found = {
            "frequencies": listed(self.frequencies),
            "share of the mass along x, y, z": _shares(self.effective_masses, self.free_mass),
        }
        if self.about is not None:
            point = np.where(abs(self.about) < 1e-12 * abs(self.mesh.points).max(), 0, self.about)
            shares = _shares(self.effective_inertias, self.free_inertia)
            found["share of the inertia about x, y, z"] = f"{shares}, at ({listed(point)})"
        return found


def _shares(effective: Any, free: Any) -> str:
    shares = effective.sum(axis=0) / np.where(free > 0, free, 1)
    return ", ".join(f"{share:.1%}" for share in shares)


class Modal(fem.Analysis[ModalResult]):
    """The lowest `modes` of undamped vibration about `start`, with the stiffness of its stresses.

    A free body has frequencies of zero. An axisymmetric model needs `harmonic`. The effective
    masses for rotation are taken `about` a point, which by default is the centre of mass.
    """

    def __init__(
        self, modes: int, harmonic: int | None = None, *, about: ArrayLike | None = None
    ) -> None:
        self.modes = fem.checks.count("modes", modes, at_most=MOST_MODES)
        self.harmonic = checked_harmonic(harmonic)
        self.about = None if about is None else fem.checks.vector("about", about)

    def run(self, model: fem.Model, start: fem.Result | None) -> ModalResult:
        if model.axisymmetric and self.about is not None and self.about[::2].any():
            raise fem.ModelError("In an axisymmetric model, about lies on the axis: (0, y, 0).")
        start = transferred(model, start, self.harmonic)
        with fem.Eigenproblem(model, start, self.harmonic) as problem:
            frequencies = problem.vibration(self.modes) / (2 * np.pi)
            if len(frequencies) < self.modes:
                fem.warn(
                    f"{self.modes} modes were asked for, but the model has only {len(frequencies)}."
                )
            problem.check_kinks()
            factors, masses = zip(*(problem.participation(axis) for axis in np.eye(3)), strict=True)
            about = problem.centre_of_mass() if self.about is None else self.about
            turned = (problem.participation(turn=axis, about=about) for axis in np.eye(3))
            rotation_factors, inertias = zip(*turned, strict=True)
            return problem.result(
                ModalResult,
                frequencies=frequencies,
                participation_factors=np.transpose(factors),
                free_mass=np.array(masses),
                about=about,
                rotation_factors=np.transpose(rotation_factors),
                free_inertia=np.array(inertias),
            )
