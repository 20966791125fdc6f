"""Stage 1 as the later stages see it: the strain of some cells, and its derivative B."""

from dataclasses import dataclass
from typing import Protocol

from ..base.arrays import Array
from .integration import integrate_forces, multiply


class Deformation(Protocol):
    """Only the stiffness asks for B itself, so an element may find the rest without it."""

    @property
    def strain(self) -> Array: ...

    @property
    def B(self) -> Array: ...

    def change(self, step: Array) -> Array:
        """B × `step`, for a step (cells, DOFs)."""

    def forces(self, stress: Array, volume: Array) -> Array:
        """∫ Bᵀ stress dV"""


@dataclass(frozen=True, eq=False)
class WithMatrix:
    """That of an element which gives B."""

    strain: Array
    B: Array

    def change(self, step: Array) -> Array:
        return multiply(self.B, step[:, None])

    def forces(self, stress: Array, volume: Array) -> Array:
        return integrate_forces(self.B, stress, volume)
