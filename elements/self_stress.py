"""The stress of an imposed strain that has no resultant in its section, under a linear law.

Such a law needs few fibres for the section forces, and its stresses add up. So this strain is kept
from the fibres, and the law takes it apart, at sites of its own. They go in groups, each of which
passes for a cell.
"""

from dataclasses import replace

import numpy as np

import fem_core as fem

AT_POINTS, AT_SITES = "_at_points", "_at_sites"
"""They end the names of what is imposed at the law's points, and at (cells, sections, sites)."""
_HISTORY = "_self_stress:"


def fresh_history(element: fem.MaterialElement, block: fem.Block, groups: int) -> fem.Arrays:
    """That of the law at the sites."""
    state = fem.MaterialElement.initial_state(element, block)
    return {_HISTORY + name: np.repeat(a[:, None], groups, axis=1) for name, a in state.items()}


def has_history(batch: fem.Batch) -> bool:
    return any(name.startswith(_HISTORY) for name in batch.old)


def acts(batch: fem.Batch) -> bool:
    states = (batch, batch.origin or batch)
    return any(has_history(b) or any(n.endswith(AT_SITES) for n in b.imposed) for b in states)


def self_stress(element: fem.MaterialElement, batch: fem.Batch, sites: int) -> fem.Array:
    """(cells, sections, sites, components). It writes the trial history of the sites."""
    cells, sections = len(batch.block), len(element.rule(batch.block).weights)
    fibres, at = batch.data["volume"].shape[1] // sections, batch.origin or batch
    groups = -(-sites // fibres)
    rows = np.repeat(np.arange(cells), groups)
    block = replace(batch.block.cut(rows), large=False)

    def free_strain(state: fem.Batch) -> fem.Array | float:
        imposed = {}
        for name, values in state.imposed.items():
            if name.endswith(AT_SITES) and not name.startswith("_"):
                padded = np.pad(values, ((0, 0), (0, 0), (0, groups * fibres - sites)))
                grouped = padded.reshape(cells, sections, groups, fibres).swapaxes(1, 2)
                imposed[name.replace(AT_SITES, AT_POINTS)] = grouped.reshape(len(rows), -1)
        return element.thermal_strains(replace(state, block=block, imposed=imposed))

    history = at.old if has_history(at) else fresh_history(element, batch.block, groups)
    old = {
        name.removeprefix(_HISTORY): array.reshape(len(rows), *array.shape[2:])
        for name, array in history.items()
        if name.startswith(_HISTORY)
    }
    new = {name: array.copy() for name, array in old.items()}
    # The sites have the temperature of the fibres, whose free strain the law takes off again.
    heat = {k: v[rows] for k, v in at.imposed.items() if "temperature" in k and AT_SITES not in k}
    grouped = replace(at, block=block, old=old, new=new, imposed=heat)
    shape = (*block.data["volume"].shape, element.fresh_tangent(block, block.data).shape[0])
    strain = np.zeros(shape) + element.thermal_strains(grouped) - free_strain(at)
    stress, tangent = element.law_stage(grouped, strain)
    if at is not batch:
        change = np.zeros(shape) + free_strain(batch) - free_strain(at)
        stress = stress - np.einsum("cpij,cpj->cpi", tangent, change)
    elif has_history(batch):
        for name, array in new.items():
            batch.new[_HISTORY + name][...] = array.reshape(cells, groups, *array.shape[1:])
    stress = stress.reshape(cells, groups, sections, fibres, -1).swapaxes(1, 2)
    return stress.reshape(cells, sections, groups * fibres, -1)[:, :, :sites]
