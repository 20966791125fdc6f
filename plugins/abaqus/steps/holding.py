"""Holds the rigid motions that a deck leaves free, where no load drives them."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

import fem_core as fem

from ..conditions.joining import Joining
from ..conditions.supports import Supports
from ..properties.sections import DOFS
from .procedures import Perturbation
from .step import Step

RIGID = 1e-3
"""The share of a motion that may be left when a rigid one is fitted to it."""
BALANCED = 1e-5
"""The share of the loads that may be out of balance, as it is when they are typed to six digits."""


class Hold(NamedTuple):
    node: int
    dof: int
    stiffness: float
    motions: dict[int, fem.Array]
    """For each body that would move: its translation, and its rotation times the model's size."""


class Holding:
    """A body is a set of elements that share nodes. A cluster is a set of joined bodies."""

    def __init__(self, supports: Supports, joining: Joining) -> None:
        self.supports, self.joining, self.meshing = supports, joining, supports.meshing
        self.holds: list[Hold] = []
        self.given = np.zeros(0, dtype=bool)
        """The supports for which the holds were found."""

    def around(self, procedure: Any, step: Step, given: fem.Array) -> fem.Analysis[fem.Result]:
        """The procedure of a step, with the holds that it proves to need."""
        moves = step.kind in ("DYNAMIC", "FREQUENCY")
        if moves or not np.array_equal(given, self.given):
            self.holds = []
        self.given = given[:0] if moves else given
        return _Held(self, procedure, step)

    def held(self, model: fem.Model) -> fem.Model:
        model = copy.copy(model)
        for hold in self.holds:
            model.fix([hold.node], DOFS[hold.dof])
        return model

    def probe(self, model: fem.Model) -> None:
        """Hold what is free in the unloaded model, where no stress hides a free rotation."""
        while True:
            try:
                with fem.gathered_warnings():
                    Perturbation([]).run(self.held(model), None)
                return
            except fem.ModelError as error:
                if not (more := self.found(error)):
                    return
                self.holds += more

    def found(self, error: Any) -> list[Hold]:
        """One hold in each cluster that a mechanism moves, or none if it moves a body unrigidly."""
        if not hasattr(error, "motion"):
            return []
        meshing, has = self.meshing, self.supports.has
        self.size = np.ptp(meshing.points, axis=0).max() or 1.0
        self.bodies, clusters = self._components()
        motion = error.motion[: len(has)] * has * np.repeat([1, self.size], 3)
        motion /= np.abs(motion).max() or 1.0
        moving = np.abs(motion).max(axis=1) > RIGID
        fits = {}
        for body in np.unique(self.bodies[moving & ~self.joining.bare]).tolist():
            nodes = np.flatnonzero(self.bodies == body)
            rigid = np.tile(np.eye(6), (len(nodes), 1, 1))
            arms = (meshing.points[nodes] - meshing.points[nodes].mean(axis=0)) / self.size
            rigid[:, :3, 3:] = np.cross(arms[:, None], np.eye(3))
            rows, values = rigid[has[nodes]], motion[nodes][has[nodes]]
            fits[body] = np.linalg.lstsq(rows, values, rcond=1e-9)[0]
            if np.abs(rows @ fits[body] - values).max() > RIGID:
                return []
        # A translation far from the axis holds a rotation with the least force.
        merit = np.abs(motion) * np.repeat([1, 0.01], 3) * ~self.joining.follows[:, None]
        for hold in self.holds:
            merit[hold.node, hold.dof] = 0
        holds = []
        for cluster in np.unique(clusters[moving]):
            own = merit * (clusters == cluster)[:, None]
            node, dof = np.argwhere(own >= 0.7 * own.max())[0].tolist()
            moved = {b: fits[b] for b in np.unique(self.bodies[clusters == cluster]) if b in fits}
            if own[node, dof] > RIGID**2:
                holds.append(Hold(node, dof, error.stiffness, moved))
        return holds

    def driven(self, result: fem.Result) -> Hold | None:
        """A hold that takes a force."""
        levers = np.repeat([1, self.size], 3) if self.holds else np.ones(6)
        for state in (*result.frames, result) if self.holds else ():
            turns = self.supports.has[:, 3:].any()
            moments = state.reaction_moment if turns else 0 * state.reaction
            forces = np.abs(np.hstack([state.reaction, moments])) / levers
            total = max(np.abs(state.applied_force).sum(), forces.sum())
            way = np.abs(state.displacement).max()
            for hold in self.holds:
                noise = 1e-12 * hold.stiffness * way
                if forces[hold.node, hold.dof] > BALANCED * total + noise:
                    return hold
        return None

    def toppled(self, result: fem.Result) -> Hold | None:
        """A hold that keeps a body from turning across its forces, and so braces it."""
        forces = (result.applied_force + result.reaction)[: len(self.bodies)]
        for hold in self.holds:
            for body, motion in hold.motions.items():
                own = forces[self.bodies == body]
                if np.abs(np.cross(motion[3:], own)).max() > RIGID * np.abs(own).max():
                    return hold
        return None

    def words(self, holds: Sequence[Hold]) -> str:
        """What is free to do what."""
        bodies = sorted({body for hold in holds for body in hold.motions})
        if not bodies:
            return f"Nothing holds {self.named(holds[:1])}"
        motions = np.array([hold.motions[bodies[0]] for hold in holds if bodies[0] in hold.motions])
        motions = _span(motions / np.linalg.norm(motions, axis=1, keepdims=True), RIGID)
        axes = _span(motions[:, 3:], RIGID)
        shifts = np.linalg.svd(motions[:, 3:])[0].T[len(axes) :] @ motions[:, :3]
        ways = [
            f"{verb} {_listed([*_directions(span)])}"
            for verb, span in (("move along", shifts), ("turn about", axes))
            if len(span)
        ]
        part = "The model"
        if len(np.unique(self.bodies[~self.joining.bare])) > 1:
            number = self.meshing.node_ids[(self.bodies == bodies[0]).argmax()]
            part = f"The part with the node {number}"
        others = f", and {len(bodies) - 1} more can move too" * (len(bodies) > 1)
        return f"{part} is free to {' and to '.join(ways)} as a rigid body{others}"

    def named(self, holds: Sequence[Hold]) -> str:
        names = [
            f"{'global ' * bool(self.supports.frame_of[hold.node])}DOF {hold.dof + 1} of "
            f"node {self.meshing.node_ids[hold.node]}"
            for hold in holds[:6]
        ]
        return _listed(names + [f"{len(holds) - 6} more"] * (len(holds) > 6))

    def _components(self) -> tuple[fem.Array, fem.Array]:
        count, blocks = self.supports.count, self.meshing.topology.blocks
        cells = [b.nodes for b in blocks if b.kind.formulation != "fixed"]
        ties = [b.nodes for b in blocks if b.kind.formulation == "fixed"]
        ties += [np.append(joint.nodes, joint.leaders)[None] for joint in self.joining.all]
        ties += [np.array([[node for node, _, _ in terms]]) for _, terms in self.supports.equations]

        def labels(rows: list[fem.Array]) -> fem.Array:
            ends = [(own[:, :1].repeat(own.shape[1]), own.ravel()) for own in rows]
            first, second = np.hstack([np.zeros((2, 0), int), *ends])
            graph = sparse.coo_array((np.ones(len(first)), (first, second)), (count, count))
            return fem.algorithms.components(graph)

        return labels(cells), labels(cells + ties)


class _Held(fem.Analysis[fem.Result]):
    """Only a solve that meets a mechanism is held, so a sound deck costs nothing more."""

    def __init__(self, holding: Holding, procedure: Any, step: Step) -> None:
        self.holding, self.procedure, self.step = holding, procedure, step

    def run(self, model: fem.Model, start: fem.Result | None) -> fem.Result:
        holding = self.holding
        inherited, probed = bool(holding.holds), False
        while True:
            held = holding.held(model)
            try:
                result = self.procedure.run(held, start)
            except fem.ModelError as error:
                if not (more := holding.found(error)):
                    raise
                holding.holds += more
                if self.step.large and start is None and not probed:
                    inherited = probed = True
                    holding.probe(model)
                continue
            except fem.ConvergenceError as error:
                if error.result is None or not holding.driven(error.result):
                    raise
                result = error.result
            if (driven := self._driven(held, start, result)) is None:
                break
            if not inherited:
                raise fem.ModelError(
                    f"{holding.words(holding.holds if driven.motions else [driven])}, and the "
                    "loads drive such a motion. Balance them, or add what is missing, such as "
                    f"{holding.named([driven])}, to *BOUNDARY."
                )
            holding.holds, inherited = [], False  # The deformed shape may hold itself.
        if doubted := [hold for hold in holding.holds if hold.motions]:
            fem.warn(
                f"{holding.words(doubted)}. No load drives that, so it is held in "
                f"{holding.named(doubted)}, which changes no stress. Displacements are measured "
                "from there. Add a *BOUNDARY to choose the place yourself."
            )
        return result

    def _driven(self, held: fem.Model, start: fem.Result | None, result: fem.Result) -> Hold | None:
        holding = self.holding
        if not holding.holds or self.step.kind == "FREQUENCY":
            return None
        if self.step.kind == "BUCKLE":
            result = Perturbation(self.procedure.loads).run(held, start)
            return holding.driven(result) or holding.toppled(result)
        return holding.driven(result)


def _span(rows: fem.Array, least: float) -> fem.Array:
    _, sizes, basis = np.linalg.svd(rows, full_matrices=False)
    return basis[sizes > least]


def _directions(span: fem.Array) -> Iterator[str]:
    """The global axes among some directions, and then the rest."""
    span = _span(span, RIGID)
    for name, axis in zip("xyz", np.eye(3), strict=True):
        if np.linalg.norm(span @ axis) > 1 - RIGID**2:
            span = _span(span - np.outer(span @ axis, axis), 0.5)
            yield name
    for row in span:
        row = row * np.sign(row[np.abs(row).argmax()])
        yield f"({', '.join(f'{part:.3g}' for part in row.round(3) + 0)})"


def _listed(words: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
