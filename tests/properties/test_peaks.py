"""No peak that is reported by default lies below that at the integration points."""

import numpy as np
import pytest
from properties.cases import ANALYSES, CELLS, ELEMENTS, covering, draw, quiet

import fem_core as fem

ROUNDING = 1e-9


def _furthest(state):
    u = state.displacement
    if state.harmonic:  # It moves in its plane as a cosine round the axis, and round it as a sine.
        return max(np.hypot(u[:, 0], u[:, 1]).max(), np.abs(u[:, 2]).max())
    return np.linalg.norm(u, axis=1).max()


def hidden_peaks(result, seed):
    """In words, each default that falls short of a value which the result holds."""
    timed = np.ptp(result.times) > 0
    states = [*result.frames, result] if timed else [result]
    names = np.random.default_rng(seed).permutation(result.field_names).tolist()
    for name in names[: 2 if timed else None]:  # Each frame takes as long as a whole result.
        rows = [state.field(name, at="points") for state in states]
        if "direction" in name or rows[0].dtype.kind != "f":
            continue
        known, envelope = np.concatenate(rows), fem.envelope([result], name)
        slack = ROUNDING * np.abs(known).max()
        if (envelope.max.max(axis=0) < known.max(axis=0) - slack).any():
            yield f"the envelope's max of {name}"
        if (envelope.min.min(axis=0) > known.min(axis=0) + slack).any():
            yield f"the envelope's min of {name}"
        # A surface or a solid shows its averages at the nodes, and a member its peak.
        of_members = all(block.cell_type.dimension == 1 for block in result.block_field(name))
        shown, last = (np.abs(each).max(axis=0) for each in (result.field(name), rows[-1]))
        if of_members and (shown < last - slack).any():
            yield f"the field {name}"
    moved = max(_furthest(state) for state in states)
    told = result.summary().get("largest displacement")
    if told and float(told.split(",")[0]) < moved * (1 - 1e-5):  # It is printed to six digits.
        yield "the summary's displacement"


def check(case):
    if case is None:  # The names do not fit together, for a reason that the manual gives.
        return
    result = case.job.result
    if hasattr(result, "modes") and not hasattr(
        result, "combine"
    ):  # The size of a mode is arbitrary.
        return
    with quiet(case):
        assert not list(hidden_peaks(result, case.seed))


@pytest.mark.parametrize("analysis", ANALYSES)
@pytest.mark.parametrize("element", ELEMENTS)
def test_each_element_in_each_analysis(element, analysis):
    check(covering("element", element, analysis))


@pytest.mark.parametrize(("element", "cell"), CELLS)
def test_each_type_of_cell(element, cell):
    check(draw(element=element, cell=cell, analysis="Static"))
