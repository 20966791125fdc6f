"""The main figures of a result, in words."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from ..base.arrays import Array
from ..contracts.element import ROTATIONS
from ..keeping.frames import OnDemand, held_in
from ..registry import hook
from .result import Result

_MOST_LOADS = 12
_SEARCHED = 24
"""Up to so many frames, each one's members are read between their nodes."""


def figures(result: Result) -> dict[str, str]:
    if result.kept is not None:
        return _of_one_frame(result)
    steps = f"{len(result.convergence)}, in {sum(map(len, result.convergence))} iterations"
    found = {"steps": steps} if result.convergence else {}
    frames, times, factors = _in_order(result)
    timed = bool(result._between) or bool((times != result.time).any())
    # A static result counts at its end, unless its load has fallen on the way, as past a limit.
    last, turns_back = _largest(result), (np.diff(factors) < 0).any()
    moves = _all_have(frames, "displacement")
    peak, where, then = _largest_of(frames) if (timed or turns_back) and moves else (*last, result)
    if timed and moves:
        found["largest displacement"] = f"{peak:.6g}, {where}, at time {then.time:.6g}"
        found["largest displacement at the end"] = f"{last[0]:.6g}, {last[1]}"
    elif timed:
        found["largest displacement"] = f"{last[0]:.6g}, {last[1]}, at the end only"
    else:
        found["largest displacement"] = f"{last[0]:.6g}, {last[1]}"
        if peak > last[0] * (1 + 1e-9):
            words = f"{peak:.6g}, {where}, at a load factor of {then.load_factor:.6g}"
            found["largest displacement on the way"] = words
    ending = f", at the end (time {result.time:.6g})" * timed
    found["sum of reactions"] = _vector(_reactions(result)) + _left_out(result) + ending
    if timed and _all_have(frames, "reaction"):
        then = max(frames, key=lambda frame: np.linalg.norm(_reactions(frame)))
        found["largest sum of reactions"] = f"{_vector(_reactions(then))}, at time {then.time:.6g}"
    return found | {name: words + ending for name, words in _loads(result).items()}


def _of_one_frame(frame: Result) -> dict[str, str]:
    """For a frame that holds only some outputs."""
    found = {"holds only": ", ".join(frame.kept or ()) or "its time"}
    if _all_have([frame], "displacement"):
        found["largest displacement"] = "{:.6g}, {}".format(*_largest(frame))
    return found


def _in_order(result: Result) -> tuple[Sequence[Result], Array, Array]:
    """The frames, the end and the peak states, with their times and their load factors."""
    if result.kind != "state":
        return [result], np.array([result.time]), np.array([result.load_factor])
    frames, peaks = result.frames, result.peak_states
    others = [result._state, *held_in(result._between)]
    times = np.append(result.times, [own.time for own in others])
    factors = np.append(result.load_factors, [own.load_factor for own in others])
    order = np.argsort(times, kind="stable") if peaks else np.arange(len(times))

    def state(place: int) -> Result:
        beyond = (number := int(order[place])) - len(frames)
        return frames[number] if beyond < 0 else peaks[beyond - 1] if beyond else result

    return OnDemand(len(order), state), times[order], factors[order]


def _all_have(frames: Sequence[Result], name: str) -> bool:
    return (kept := frames[0].kept) is None or name in kept


def _reactions(result: Result) -> Array:
    total = result.sum_of(result.reaction).force
    return np.where(np.abs(total) < 1e-7 * np.abs(result.reaction).sum(), 0.0, total)


def _left_out(result: Result) -> str:
    """Words for the parts that rest on the ground, whose forces are no reactions."""
    elements = (block.element for block in result.blocks)
    names = sorted({repr(e) for e in elements if e.grounded and e.space != "axisymmetric"})
    return f", without the forces of {' and '.join(names)}" * bool(names)


def _loads(result: Result) -> dict[str, str]:
    """The force of each load, with its moment if it has no force."""
    sums, found = list(result.load_resultants().items()), {}
    shown = sums[:_MOST_LOADS]
    if rest := [own for _, own in sums[_MOST_LOADS:]]:
        shown.append((f"{len(rest)} more loads", type(rest[0])(*np.sum(rest, axis=0))))
    for words, (force, moment) in shown:
        noise = 1e-9 * np.abs(result.applied_force).sum() * np.ptp(result.mesh.points)
        turns = not force.any() and np.abs(moment).max() > noise
        found[f"resultant of {words}"] = _vector(force) + f", moment {_vector(moment)}" * bool(
            turns
        )
    return found


def _vector(values: Array) -> str:
    if np.isnan(values).any():
        return "unknown"
    values = np.where(np.abs(values) < 1e-12 * np.abs(values).max(), 0.0, values) + 0.0
    return f"({', '.join(f'{value:.6g}' for value in values)})"


def _largest(result: Result) -> tuple[float, str]:
    """The length of the largest displacement of one state, and where it is."""
    moved = result.displacement
    lengths = np.linalg.norm(moved, axis=1)
    if result.harmonic:  # The motion round the axis peaks where the others vanish.
        lengths = np.maximum(np.linalg.norm(moved[:, :2], axis=1), np.abs(moved[:, 2]))
    largest, where = float(lengths.max()), result.mesh.describe_node(int(lengths.argmax()))
    for bent in result.samples("displacement"):
        lengths = np.linalg.norm(bent.values, axis=2)
        if lengths.max() > largest * (1 + 1e-9):
            cell, site = map(int, np.unravel_index(lengths.argmax(), lengths.shape))
            at = ", ".join(f"{x + 0:.6g}" for x in bent.position(cell, site))
            largest, where = float(lengths.max()), f"between nodes at ({at})"
    return largest, where


def _largest_of(frames: Sequence[Result]) -> tuple[float, str, Result]:
    size, where, number = largest_displacement(frames)
    return size, where, frames[number]


def largest_displacement(
    frames: Sequence[Result], likely: Sequence[int] = ()
) -> tuple[float, str, int]:
    """The same over frames, with the frame's number. The search also sets out from `likely`."""

    @cache
    def of(number: int) -> tuple[float, str]:
        return _largest(replace(frames[number], _frames=()))  # A copy keeps no field in memory.

    found = _candidates(frames, lambda number: of(number)[0], likely)
    best = max(found, key=lambda k: (of(k)[0], -k))
    return *of(best), best


def _candidates(
    frames: Sequence[Result], size: Callable[[int], float], likely: Sequence[int]
) -> list[int]:
    """The frames in which the displacement may peak.

    Reading members between their nodes takes longer than a step of a linear motion. So of many
    frames it takes those in which the nodes move, turn or are loaded most, and climbs from there.
    """
    if len(frames) <= _SEARCHED:
        return list(range(len(frames)))
    signs = np.array([_signs(frame) for frame in frames]).T
    found, starts = set(), list(likely)
    for sign in signs[np.ptp(signs, axis=1) > 0]:
        padded = np.pad(sign, 1, constant_values=-1.0)
        tops = np.flatnonzero((sign >= padded[:-2]) & (sign >= padded[2:]))
        starts += tops[np.argsort(-sign[tops], kind="stable")][:4].tolist()
    for number in sorted(set(starts)):  # A long run finds its frames soonest in their order.
        found.add(_climbed(number, len(frames), size))
    return sorted(found | {len(frames) - 1})


def _climbed(number: int, count: int, size: Callable[[int], float]) -> int:
    """A frame that is above both its neighbours. The strides double while it rises."""
    stride = 1
    while stride:
        around = [k for k in (number, number - stride, number + stride) if 0 <= k < count]
        best = max(around, key=size)
        number, stride = best, stride // 2 if best == number else 2 * stride
    return number


def _signs(frame: Result) -> list[float]:
    """Cheap measures, of which one at least is large where a member bends far."""
    state = frame._state
    reaction, moved = state.reaction, np.linalg.norm(frame.displacement, axis=1).max()
    turned = np.linalg.norm(state.layout.dofs.at_nodes(state.u, ROTATIONS), axis=1).max()
    forces = (np.abs(own).max(initial=0.0) for own in (reaction, state.applied.forces))
    return [moved, turned, *forces]


@hook
def fem_operations() -> dict[str, Callable[..., dict[str, str]]]:
    return {"summary": figures}
