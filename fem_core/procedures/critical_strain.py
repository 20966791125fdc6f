"""The strain that a mode of buckling needs, which tells it from a mere crushing of the material.

Any compressed body has eigenvalues where its stress nears its modulus, and so has a stretched one
where its supports hinder Poisson's contraction.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..assembly.assembler import Chunk
from ..assembly.evaluation import Evaluator
from ..assembly.state import State
from ..base import team
from ..base.arrays import Array
from ..contracts.block import Batch
from ..contracts.condensation import FORMS
from ..points.material_element import MaterialElement

_TRANSVERSE_SHEARS = {"beam": (3, 5), "shell": (4, 5)}


def strains_of_modes(
    evaluator: Evaluator, origin: State, start: State, loaded: State, shapes: Array
) -> tuple[Array, Array]:
    """For each of the `shapes` (DOFs, modes): the strain from `start` to `loaded` that drives it.

    The first array leaves out bending, unless there is nothing else. The second is the whole.
    Each is a mean over the cells, weighted by the work that their stress does on the mode, so a
    tie or a soft pad elsewhere does not count. An element with no law has no strain.
    """
    sums: list[Array] = []

    def add(chunk: Chunk) -> None:
        if chunk.key not in start.layout.blocks:
            return
        element, now, then = chunk.block.element, loaded.batch(chunk), start.batch(chunk)
        first = origin.batch(chunk)
        K = element.stress_stiffness(now, first) - element.stress_stiffness(then, first)
        moves = shapes[chunk.dofs]
        work = np.maximum(-(moves * (K @ moves)).sum(axis=1), 0.0)
        sums.append(np.vstack([np.ones(len(work)), *_strains(now, then)]) @ work)

    evaluator.visit(add)
    work, direct, whole = team.total(sum(sums, np.zeros((3, shapes.shape[1]))))
    direct, whole = np.array([direct, whole]) / np.maximum(work, 1e-300)
    return np.where(direct > 1e-3 * whole, direct, whole), whole


def _strains(now: Batch, then: Batch) -> Array:
    """(2, cells): the elastic strain without bending and with it, as a root mean square."""
    element, steady = now.block.element, replace(now.block, harmonic=0)
    if not isinstance(element, MaterialElement):
        return np.zeros((2, len(steady)))
    sample = getattr(element, "outer_fibres", element.strain_and_stress)
    # With the same things imposed, an element samples both states at the same places.
    none = {name: 0.0 * values for name, values in (now.imposed | then.imposed).items()}
    after, before = (
        sample(replace(batch, block=steady, imposed=none | batch.imposed, load_factor=0.0))[1]
        for batch in (now, then)
    )
    stress = after - before
    compliance = np.linalg.pinv(element.fresh_tangent(steady, steady.data), 1e-12)
    if compliance.ndim == 3:  # One for each point, where those have different laws.
        strain = np.einsum("pij,cpj->cpi", compliance, stress)
    else:
        strain = stress @ compliance.T
    whole = np.sqrt((np.abs(strain).max(axis=2) ** 2).mean(axis=1))
    if not (hasattr(element, "outer_fibres") or element.form in _TRANSVERSE_SHEARS):
        return np.array([whole, whole])
    in_plane = ~np.isin(FORMS[element.form], _TRANSVERSE_SHEARS.get(element.form, ()))
    return np.array([np.abs(strain[..., in_plane].mean(axis=1)).max(axis=1), whole])
