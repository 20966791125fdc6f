"""Green's strain of a solid's cells, and the forces of a stress, both without the matrix B."""

import numpy as np

import fem_core as fem

from . import kernels

IN_PLANE = [0, 1, 3]


class Deformation:
    """At the DOFs `u`, from the gradients `g` of `kernels`. Strains and stresses are the law's."""

    def __init__(
        self, element: fem.MaterialElement, block: fem.Block, g: fem.Array, u: fem.Array
    ) -> None:
        self._element, self._block, self._g = element, block, g
        self._W, self._count = turning(element, block.harmonic), u.shape[1] // g.shape[3]
        self._H = kernels.displacement_gradient(g, u, turning(element, 0))
        strain, least = kernels.green_strain(self._H)
        if least <= 0:
            raise fem.Cutback(f"a cell of {element!r} is turned inside out")
        self.strain = for_law(element, block, strain[..., None])[..., 0]

    @property
    def B(self) -> fem.Array:
        B = kernels.strain_matrix(self._g, self._H, self._W, self._count)
        return for_law(self._element, self._block, B)

    def change(self, step: fem.Array) -> fem.Array:
        dH = kernels.displacement_gradient(self._g, step, self._W)
        dE = kernels.strain_change(self._H, dH)
        return for_law(self._element, self._block, dE[..., None])[..., 0]

    def forces(self, stress: fem.Array, volume: fem.Array) -> fem.Array:
        S = in_global_axes(self._block, stress)
        return kernels.internal_forces(self._g, self._H, S, volume, self._W, self._count)


def turning(element: fem.Element, harmonic: int) -> fem.Array:
    """The W of `kernels`."""
    return fem.tensors.round_axis(harmonic) if element.space == "axisymmetric" else np.eye(3)


def for_law(element: fem.MaterialElement, block: fem.Block, strains: fem.Array) -> fem.Array:
    """Strains (cells, points, 6, k), in the law's components and axes."""
    if element.form == "plane_stress":
        strains = np.take(strains, IN_PLANE, axis=2)
    return block.data["axes"] @ strains if "axes" in block.data else strains


def in_global_axes(block: fem.Block, stress: fem.Array) -> fem.Array:
    """The law's stress (cells, points, components), with all six."""
    if "axes" in block.data:
        stress = np.einsum("cqij,cqi->cqj", block.data["axes"], stress)
    if stress.shape[2] == 6:
        return stress
    whole = np.zeros((*stress.shape[:2], 6))
    whole[..., IN_PLANE] = stress
    return whole
