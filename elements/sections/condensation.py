"""Static condensation of the cells' internal modes α, by a Newton iteration in each cell.

The section strain is e = E x, with E = [M B] and x = (α, v). Newton's method finds the α for which
∫ Mᵀ s dV = 0, where s is the section stress. With the forces f and the tangent stiffness K on x:

    Δα = −K_αα⁻¹ f_α,    f* = f_v + K_vα Δα,    K* = K_vv − K_vα K_αα⁻¹ K_αv

See Wilson (1974), The static condensation algorithm. The kernel iterates until it needs the law:
it knows each section as s = s₀ + k (e − e₀), about the strain e₀ at which the law last ran there.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

import fem_core as fem

# Shares of a cell's energy, so the squares of shares of its stress and of its strain.
_OF_STRESS, _OF_STRAIN = 1e-19, 1e-26
_ROUGHLY = 1e-4  # The share of its stress at which an iteration that may be rough stops.
_OVERSHOOT = 0.5  # A step is cut if the energy rises at its end by this share of its first slope.
_LEAST_KEPT, _MOST_KEPT = 0.1, 0.5  # of a step that is cut
_LEAST = 1e-7  # The share of its lost stiffness that a section keeps in the tangent alone.
_ROUNDING = 1e-14  # A section's tangent that changes by less is the same.
_MOST_ITERATIONS = 35
_DONE, _ROUGH = -1, -2
_NOT_FINITE, _NO_STIFFNESS, _NO_EQUILIBRIUM = -1, -2, -3
_FAILURES = {
    _NOT_FINITE: "{} has a stress that is not finite",
    _NO_STIFFNESS: "a section of {} has no stiffness",
    _NO_EQUILIBRIUM: "a cell of {} found no equilibrium between its sections",
}
_ABSENT = np.zeros((0, 0, 0))


class Condensation:
    """The cells of a batch. A section's number is its point's, counted through all cells."""

    def __init__(self, B: fem.Array, M: fem.Array, data: fem.Arrays) -> None:
        self.modes, used = M.shape[3], M.shape[3] + B.shape[3]
        self._v = slice(self.modes, used)
        E = np.zeros((*B.shape[:3], used + -used % 8))  # Rows of whole vectors are the quickest.
        E[..., : self.modes], E[..., self._v] = M, B
        cells, points, size, width = E.shape
        self.B = E[..., self._v]
        weight, first = (np.array(data[name], order="C") for name in ("weight", "first"))
        self._given: tuple[fem.Array, ...]
        self._given = (
            E,
            np.arange(cells),
            weight,
            first,
            np.array(data.get("mode_spring", np.zeros(cells))),
        )
        self._x, self._steps = np.zeros((cells, width)), np.zeros((cells, 2, self.modes))
        self._swept, self._stale = np.empty((cells, width, width)), np.ones(cells, dtype=np.bool_)
        self._passes, self._descent = np.empty(cells, dtype=np.int64), np.empty(cells)
        self.force = np.empty((cells, B.shape[3]))
        """f*"""
        self.strain = np.empty((cells * points, size))
        """e"""
        self.resultant = np.empty_like(self.strain)
        """s, with that of the springs."""
        self.centre = np.zeros_like(self.strain)
        """e₀"""
        self.limits = np.full_like(self.strain, np.inf)
        """w: a section stays elastic, and needs no law, while Σ w |e − e₀| ≤ 1."""
        self._s0, self._k = np.zeros_like(self.strain), np.zeros((cells * points, size, size))
        self.spent = np.zeros(cells * points, dtype=np.int64)
        """For how many more runs of its law a section is taken to have no reserve."""
        self._known = np.empty(cells * points, dtype=np.bool_)
        self._asked = np.empty(cells * points, dtype=np.int64)
        self.is_solved = False

    @property
    def amounts(self) -> fem.Array:
        """α"""
        return self._x[:, : self.modes]

    @property
    def stiffness(self) -> fem.Array:
        """K*"""
        return self._swept[:, self._v, self._v]

    @property
    def is_rough(self) -> bool:
        return bool(self._passes.min() == _ROUGH)

    def share_operators(self) -> None:
        """For many iterations: cells with the same E read one copy, which stays in the cache."""
        E, _, *others = self._given
        marks = E.reshape(len(E), -1) @ np.cos(np.arange(E[0].size))
        _, firsts, kinds = np.unique(marks.astype(np.float32), True, True)
        is_same = (E[firsts[kinds]] == E).all(axis=(1, 2, 3))
        self._given = E, np.where(is_same, firsts[kinds], np.arange(len(E))), *others

    def start(self, v: fem.Array, amounts: fem.Array | float) -> None:
        """Set out from these α."""
        self._x[:, : self.modes], self._x[:, self._v] = amounts, v

    def go_on(self, v: fem.Array) -> None:
        """Set out from the α that the last solution and its tangent foretell."""
        _foretell(self._swept, self._steps, np.ascontiguousarray(v), self._x)

    def forget_stiffness(self) -> None:
        """The springs have changed."""
        self._stale[:] = True

    def solve(
        self,
        law: Callable[[fem.Array], None],
        element: fem.Element,
        linear: bool,
        springs: fem.Array,
        carried: fem.Array | None,
        added: fem.Array | None,
        roughly: bool,
    ) -> None:
        """`law` gets the sections that it has to `note`. If it is `linear`, one step is exact.

        The loads between the nodes have the section stress `carried`, and `added` joins e.
        """
        loads = [_ABSENT if own is None else np.ascontiguousarray(own) for own in (carried, added)]
        sections = self.strain, self.resultant, self.centre, self.limits, self._s0, self._k
        cells = self._x, self.force, self._swept, self._stale, self._steps, self._descent
        arrays = self._given, (np.array(springs, order="C"), *loads), sections, cells
        self._passes[:], self._descent[:], self._known[:], self.is_solved = 0, np.inf, False, False
        progress = self._passes, self._known, self._asked
        least, enough = 0.0 if linear else _LEAST, _ROUGHLY / _OF_STRESS if roughly else 1.0
        while count := _iterate(*arrays, linear, least, enough, *progress):
            if count < 0:
                raise fem.Cutback(_FAILURES[count].format(repr(element)))
            law(self._asked[:count])
        self.is_solved = True

    def note(self, sections: fem.Array, stress: fem.Array, tangent: fem.Array) -> fem.Array:
        """What the law has found for some sections, at their present `strain`.

        It marks those that look elastic: they have kept their tangent, and are not spent.
        """
        known = self.strain, self.centre, self.limits, self._s0, self._k, self._known
        return _note(sections, stress, tangent, *known, self._stale, self.spent)


@fem.compiled
def _foretell(swept: fem.Array, steps: fem.Array, v: fem.Array, x: fem.Array) -> None:
    """α gains Δα − K_αα⁻¹ K_αv Δv."""
    modes, back = steps.shape[2], np.empty(v.shape[1])
    for c in range(len(x)):
        for j in range(len(back)):
            back[j] = x[c, modes + j] - v[c, j]
        for a in range(modes):
            total, relief = steps[c, 0, a], swept[c, a, modes : modes + len(back)]
            for j in range(len(relief)):
                total = fem.runtime.summed(total, relief[j] * back[j])
            x[c, a] += total
        for j in range(v.shape[1]):
            x[c, modes + j] = v[c, j]


@fem.compiled
def _note(
    sections: fem.Array,
    stress: fem.Array,
    tangent: fem.Array,
    e: fem.Array,
    e0: fem.Array,
    limits: fem.Array,
    s0: fem.Array,
    k: fem.Array,
    known: fem.Array,
    stale: fem.Array,
    spent: fem.Array,
) -> fem.Array:
    look_elastic = np.empty(len(sections), np.bool_)
    for row in range(len(sections)):
        q = sections[row]
        known[q], same = True, True
        for i in range(e.shape[1]):
            e0[q, i], s0[q, i], limits[q, i] = e[q, i], stress[row, i], np.inf
            for j in range(e.shape[1]):
                change = (tangent[row, i, j] - k[q, i, j]) ** 2
                same &= change <= _ROUNDING**2 * abs(tangent[row, i, i] * tangent[row, j, j])
        for i in range(0 if same else e.shape[1]):
            for j in range(e.shape[1]):
                k[q, i, j] = tangent[row, i, j]
        stale[q * len(stale) // len(e)] |= not same
        spent[q] = max(spent[q] - 1, 0) if same else 0
        look_elastic[row] = same and not spent[q]
    return look_elastic


@fem.compiled
def _iterate(
    given: Any,
    loads: Any,
    sections: Any,
    cells: Any,
    linear: bool,
    least: float,
    enough: float,
    passes: fem.Array,
    known: fem.Array,
    asked: fem.Array,
) -> int:
    """Take each cell as far as it goes without the law.

    It returns a failure, or the count of the sections that it has `asked` for: none in the end.
    """
    (operators, like, weight, first, mode_spring), (spring, carried, added) = given, loads
    (e, s, e0, limits, s0, k), (x, force, swept, stale, steps, descent) = sections, cells
    _, points, size, width = operators.shape
    modes, count, last = steps.shape[2], 0, spring.shape[1] - 1
    f, work, change = np.empty(width), np.empty((size, width)), np.empty(size)
    for c in range(len(like)):
        while passes[c] >= 0:
            E = operators[like[c]]
            # The strains, and the sections that they take beyond what is known.
            before = count
            for p in range(points):
                q, used = c * points + p, 0.0
                if known[q]:
                    continue
                for i in range(size):
                    total = added[c, p, i] if len(added) else 0.0
                    for j in range(width):
                        total = fem.runtime.summed(total, E[p, i, j] * x[c, j])
                    e[q, i] = total
                    used += limits[q, i] * abs(total - e0[q, i])
                known[q] = used <= 1
                if not known[q]:
                    asked[count] = q
                    count += 1
            if count > before:
                break

            for j in range(width):
                f[j] = mode_spring[c] * x[c, j] if j < modes else 0.0
            allowed = 0.0
            for p in range(points):
                q = c * points + p
                for i in range(size):
                    own = spring[c, min(p, last), i]
                    total = s0[q, i] + own * e[q, i]
                    for j in range(size):
                        total += k[q, i, j] * (e[q, j] - e0[q, j])
                    s[q, i], load = total, carried[c, p, i] if len(carried) else 0.0
                    # Energies under the elastic stiffness, so that every component counts alike.
                    elastic = first[c, i] + own
                    allowed += weight[c, p] * _OF_STRESS * (abs(total) + abs(load)) ** 2 / elastic
                    allowed += weight[c, p] * _OF_STRAIN * e[q, i] ** 2 * elastic
                    total = weight[c, p] * (total - load)
                    for j in range(width):
                        f[j] += total * E[p, i, j]

            if stale[c]:
                own_k, K = k[c * points : (c + 1) * points], swept[c]
                _tangent(E, weight[c], own_k, spring[c], first[c], least, work, K)
                if not _sweep(K, E, modes, mode_spring[c], work[0]):
                    return _NO_STIFFNESS
                stale[c] = False
            checked = 0.0
            for i in range(modes + force.shape[1]):
                total = 0.0
                for a in range(modes):
                    total = fem.runtime.summed(total, swept[c, i, a] * f[a])
                checked += total + f[i] + swept[c, i, i]
                if i < modes:
                    steps[c, 0, i] = -total
                else:
                    force[c, i - modes] = f[i] + total
            if not abs(checked) < np.inf:
                return _NOT_FINITE

            # The energy of the stress that the step would still change.
            left = 0.0
            for p in range(0 if linear else points):
                for i in range(size):
                    total = 0.0
                    for a in range(modes):
                        total = fem.runtime.summed(total, E[p, i, a] * steps[c, 0, a])
                    change[i] = total
                for i in range(size):
                    own = spring[c, min(p, last), i]
                    total = _propped(k[c * points + p, i, i], own, first[c, i], least) * change[i]
                    for j in range(size):
                        total += k[c * points + p, i, j] * change[j]
                    left += weight[c, p] * total**2 / (first[c, i] + own)
            if passes[c] > 0 if linear else not left > enough * allowed:
                passes[c] = _ROUGH if left > allowed else _DONE
                break
            passes[c] += 1
            if passes[c] == _MOST_ITERATIONS:
                return _NO_EQUILIBRIUM
            descent[c] = _move(x[c], f, steps[c], descent[c])
            for p in range(points):
                known[c * points + p] = False
    return count


@fem.compiled
def _propped(own: float, spring: float, first: float, least: float) -> float:
    """What a section's stiffness gains: its spring, and the share `least` of its loss.

    Only what has softened is propped, so that an elastic section keeps its exact tangent.
    """
    return spring + least * max(first - own, 0.0)


@fem.compiled
def _tangent(
    E: fem.Array,
    weight: fem.Array,
    k: fem.Array,
    spring: fem.Array,
    first: fem.Array,
    least: float,
    kE: fem.Array,
    K: fem.Array,
) -> None:
    """K = Σ weight × Eᵀ k E, of one cell."""
    points, size, width = E.shape
    for a in range(width):
        for b in range(width):
            K[a, b] = 0.0
    for p in range(points):
        for i in range(size):
            own = _propped(k[p, i, i], spring[min(p, len(spring) - 1), i], first[i], least)
            for b in range(width):
                kE[i, b] = own * E[p, i, b]
            for j in range(size):
                factor = k[p, i, j]
                if factor:
                    for b in range(width):
                        kE[i, b] += factor * E[p, j, b]
            for a in range(width):
                factor = weight[p] * E[p, i, a]
                if factor:
                    for b in range(width):
                        K[a, b] += factor * kE[i, b]


@fem.compiled
def _sweep(K: fem.Array, E: fem.Array, modes: int, spring: float, row: fem.Array) -> bool:
    """K becomes [[K_αα⁻¹, K_αα⁻¹ K_αv], [−K_vα K_αα⁻¹, K*]], unless K_αα is singular."""
    for a in range(modes):
        pivot = K[a, a] + spring
        if not pivot:
            for p in range(E.shape[0]):
                for i in range(E.shape[1]):
                    if E[p, i, a]:
                        return False
            pivot = 1.0  # This cell does not use the mode.
        K[a, a] = 1.0
        for j in range(len(K)):
            row[j] = K[a, j] * (1 / pivot)
        for i in range(len(K)):
            factor, K[i, a] = K[i, a], 0.0
            if factor:
                for j in range(len(K)):
                    K[i, j] -= factor * row[j]
        for j in range(len(K)):
            K[a, j] = row[j]
    return True


@fem.compiled
def _move(x: fem.Array, f: fem.Array, steps: fem.Array, descent: float) -> float:
    """Take Newton's step `steps[0]`, or go back along the last, `steps[1]`, if that has overshot.

    `descent` is how fast the energy fell at the start of the last step, |f_α · Δα|. It returns
    that of this one.
    """
    modes, slope, rate = steps.shape[1], 0.0, 0.0
    for a in range(modes):
        slope, rate = slope + f[a] * steps[1, a], rate + f[a] * steps[0, a]
    if not slope > _OVERSHOOT * descent:
        for a in range(modes):
            x[a] += steps[0, a]
            steps[1, a] = steps[0, a]
        return abs(rate)
    # The secant's estimate of where the slope is zero.
    kept = min(max(descent / (descent + slope), _LEAST_KEPT), _MOST_KEPT)
    for a in range(modes):
        x[a] -= (1 - kept) * steps[1, a]
        steps[1, a] *= kept
    return kept * descent
