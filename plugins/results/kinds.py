"""What kind of thing a result, a block or a field is."""

import numpy as np

import fem_core as fem

AT_SUPPORTS = ("reaction", "reaction_moment")
_MOTIONS = ("displacement", "rotation", "velocity", "acceleration")


def holds_peaks(result: fem.Result) -> bool:
    """Whether its values are the peaks of a spectrum, which must be combined mode by mode."""
    return result.kind == "peaks"


def holds_modes(result: fem.Result) -> bool:
    return result.kind == "modes"


def holds_positions(result: fem.Result) -> bool:
    """Whether its frames are those of a moving load."""
    return isinstance(result, fem.SweepResult)


def is_member(block: fem.Block) -> bool:
    """A bar, a beam or a point: its values have no mean with those of its neighbours."""
    least = 1 if block.element.space == "axisymmetric" else 2
    return block.ends is not None or block.cell_type.dimension < least


def is_line(block: fem.Block) -> bool:
    """A member, or a shell of revolution: `field` has a row for each of its cells."""
    return block.ends is not None or block.cell_type.dimension < 2


def nodal_names(result: fem.Result) -> list[str]:
    """The fields that belong to the nodes, and not to the elements."""
    return [name for name in result.node_arrays() if name in _MOTIONS + AT_SUPPORTS]


def component_names(name: str, count: int) -> list[str]:
    if count == 6:
        return ["xx", "yy", "zz", "xy", "yz", "xz"]
    if name == "in_plane_strain":
        return ["xx", "yy", "xy"]
    if count == 3 and (name in _MOTIONS + AT_SUPPORTS + ("contact_force",) or "direction" in name):
        return ["x", "y", "z"]
    return [str(number + 1) for number in range(count)]


def scalars(name: str, values: fem.Array) -> fem.Arrays:
    """Each component by its name. A vector has its "length" first, and a scalar has no name."""
    if values.ndim == 1:
        return {"": values}
    values = values.reshape(len(values), -1)
    found = dict(zip(component_names(name, values.shape[1]), values.T, strict=True))
    return ({"length": np.linalg.norm(values, axis=1)} if "x" in found else {}) | found


def step_names(result: fem.Result) -> list[str]:
    """Words for each of its frames."""
    if result.kind != "state":
        buckles = hasattr(result, "buckling_factors")
        word, values = ("factor", "buckling_factors") if buckles else ("frequency", "frequencies")
        return [f"mode {k}, {word} {v:.5g}" for k, v in enumerate(getattr(result, values), 1)]
    if isinstance(result, fem.SweepResult):
        return [f"position {position:.8g}" for position in result.positions]
    word, clock = ("time", result.times) if took_time(result) else ("factor", result.load_factors)
    return [f"step {k}, {word} {value:.6g}" for k, value in enumerate(clock, start=1)]


def peaks_on_the_way(result: fem.Result) -> bool:
    """Whether its end need not be its peak: it took time, or its load moved or fell."""
    falls = bool((np.diff(result.load_factors) < 0).any())
    return took_time(result) or holds_positions(result) or falls


def took_time(result: fem.Result) -> bool:
    return bool(np.ptp(result.times) > 0 or result.peak_states)
