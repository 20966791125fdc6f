"""Builds the model of a deck, and solves its steps in turn."""

from __future__ import annotations

import functools
from collections.abc import Callable
from itertools import chain
from pathlib import Path

import numpy as np

import fem_core as fem

from .conditions.carrying import Body
from .conditions.joining import Joining
from .conditions.joints import Joints
from .conditions.supports import Supports
from .conditions.warping import held_warping
from .geometry.instances import unfolded
from .geometry.meshing import Meshing, read_topology
from .geometry.wording import Spoken, Wording
from .keywords import split
from .properties.dilatation import Checked
from .properties.laws import Setting
from .properties.sections import DOFS, Sections
from .steps.holding import Holding
from .steps.loads import Loads
from .steps.procedures import (
    Dynamic,
    FixedVisco,
    Modes,
    Perturbation,
    Reloaded,
    Riks,
    Static,
    Visco,
)
from .steps.schedule import PRESSURES, Schedule, Stage, Values, feels_heat, has_pressure
from .steps.step import Step, read_steps
from .steps.warmth import Warmth
from .syntax.dialect import Dialect, dialect_of
from .syntax.lexer import Card, Place, read_cards


def run_deck(path: Path, dialect: str | None = None, encoding: str | None = None) -> None:
    wording = Wording()
    with wording.spoken():
        job = Job(path, dialect, encoding, wording)
    job.solve(wording)


class Job:
    """Making it reads and checks the whole deck."""

    def __init__(
        self, path: Path, dialect: str | None, encoding: str | None, wording: Wording
    ) -> None:
        cards = read_cards(path, encoding)
        self.dialect, cards = dialect_of(cards, dialect), unfolded(cards)
        definition, steps = split(cards)
        topology = read_topology(path, cards, self.dialect)
        meshing = self.meshing = wording.meshing = Meshing(topology)
        if not steps:
            raise cards[-1].place.error(
                "The deck ends with no *STEP. Is it cut off? For its mesh alone, use Mesh.read."
            )
        joints = Joints(definition, meshing, self.dialect)
        self._read_initial(definition)
        self.steps = read_steps(steps, definition, self.dialect, joints.large)
        self._check_velocity()
        self.watched = self._watched(self.steps[-1])
        used = self.initial[meshing.topology.nodes_of(np.arange(len(meshing.topology.cell_ids)))]
        dynamic = any(step.kind == "DYNAMIC" for step in self.steps)
        setting = Setting(self.dialect, float(np.median(used)), self._pauses(), dynamic)
        self.sections = Sections(definition, meshing, setting)
        self.joining = Joining(joints, self.sections, any(step.large for step in self.steps))
        self.feels_heat = feels_heat(self.sections)
        if self.feels_heat and np.ptp(used):
            with self.initial_place.blamed():
                self.sections.start_unevenly(self.initial - setting.temperature)
        self.damping = self._damping(definition)

        @functools.cache
        def schedule(rules: Dialect) -> Schedule:
            return Schedule(rules, definition, self.steps, self.sections, self.initial)

        self.schedule = schedule(self.dialect.agreed(lambda rules: schedule(rules).outline()))
        self.first_supports, self.changes = self.schedule.first_supports, self.schedule.changes
        by_step = [changes for _, changes in self.changes]
        self.supports = Supports(
            definition, self.sections, [self.first_supports + by_step[0], *by_step[1:]]
        )
        self.warmth = Warmth(self.sections, self.schedule, self.dialect)
        self.loads = Loads(self.sections, self.supports, self.warmth)
        with self.initial_place.blamed():
            self.model = fem.Model(meshing.mesh(), setting.temperature if self.feels_heat else None)
        self.sections.add_to(self.model)
        self.supports.add_to(self.model)
        self._hold_warping(definition)
        self.joining.add_to(self.model, self.supports, chain(self.first_supports, *by_step))
        self.holding = Holding(self.supports, self.joining)
        self._hold_flat_truss()

    def _hold_warping(self, definition: list[Card]) -> None:
        """Where no element has that DOF, its supports hold nothing."""
        steps = [(step.cards, step.general) for step in self.steps]
        if any("warping" in made.dofs for _, made, _, _ in self.sections.parts):
            held = held_warping(definition, steps, self.meshing.topology)
            if len(held):
                self.model.fix(held, "warping")

    def solve(self, wording: Wording) -> None:
        self.base: fem.Result | None = None
        """The end of the last general step."""
        self.base_moves = False
        for stage in self.schedule.stages(lambda: self.supports.local(self.base)):
            step = stage.step
            with step.card.place.blamed():
                with wording.spoken():
                    made = self._general(stage) if step.general else self._perturbation(stage)
                    model = self.supports.held(self.model, stage.given)
                    self.warmth.correct_mass(model, stage)
                procedure: fem.Analysis[fem.Result]
                procedure = Spoken(self.holding.around(made, step, stage.given), wording)
                if self.sections.doubts:
                    procedure = Checked(procedure, self.sections.doubts, self.dialect)
                result = model.solve(procedure, self.base if stage.from_base else None, step.name)
            if step.general:
                self.base, self.base_moves = result, step.kind == "DYNAMIC"
                self.joining.check_turns(result, stage.given)

    def _general(self, stage: Stage) -> fem.Analysis[fem.Result]:
        step, given = stage.step, stage.given

        def loads_at(time: float) -> list[fem.Load]:
            return self.loads.steady(stage.at(time), given)

        if step.kind == "STATIC":
            has_history = any(law.state for law in self.sections.laws.values())
            corners = sorted(stage.corners()) if step.large or has_history else [step.period]
            return Static(step, loads_at, corners, len(self.steps) == 1, has_history)
        if step.kind == "RIKS":
            if any(own.follows.any() for own in stage.carried.quantities.values()):
                raise step.card.error("with RIKS takes no amplitudes. Remove them.")
            return Riks(step, lambda share: loads_at(share * step.period), self.watched)
        clock = self.base.time if self.base else 0.0
        loads = self.loads.timed(stage, clock)
        if step.kind == "VISCO":
            return (FixedVisco if step.direct else Visco)(step, loads)
        velocity = None
        if self.base is None and self.velocity.any():
            velocity = np.zeros(self.meshing.points.shape)
            velocity[: len(self.velocity)] = self.velocity
        return Dynamic(step, loads, self.damping, velocity, self.dialect)

    def _perturbation(self, stage: Stage) -> fem.Analysis[fem.Result]:
        """Its loads are its own, on top of the base state, which it leaves as it was."""
        step, place = stage.step, stage.step.card.place
        assert stage.values is not None
        small = stage.from_base and self.base and self.base.geometry == "linear"
        if (
            small
            and step.kind != "BUCKLE"
            and not self.schedule.dialect.rule("small_steps_stiffen", place)
        ):
            fem.warn(
                f"{place}: The stresses of the last step count here, with its temperatures. "
                "Abaqus would count them only after a step with NLGEOM."
            )
        if step.kind == "FREQUENCY":
            return Modes(step)
        if has_pressure(stage.values) and not stage.follows:
            return self._with_dead_pressure(stage)
        loads = self.loads.steady(stage.values, stage.given)
        return Perturbation(loads) if step.kind == "STATIC" else Modes(step, loads)

    def _with_dead_pressure(self, stage: Stage) -> fem.Analysis[fem.Result]:
        """Each pressure acts on the shape of the base state, and adds no stiffness."""
        step, base = stage.step, self.base if stage.from_base else None
        assert stage.base is not None and stage.values is not None

        def others(values: Values) -> list[fem.Load]:
            kept = {key: own for key, own in values.items() if key[0] not in PRESSURES}
            return self.loads.steady(kept, stage.given)

        moved = base.displacement if base and base.geometry != "linear" else 0.0
        earlier = self.loads.dead(stage.base, moved)
        more = {key: own - stage.base.get(key, 0) for key, own in stage.values.items()}
        loads, added = others(stage.values) + earlier, functools.partial(self.loads.dead, more)
        procedure: Perturbation | Modes = Perturbation(loads, added)
        if step.kind == "BUCKLE":
            fem.warn(
                f"{step.card.place}: The pressure keeps its direction, as in CalculiX. That "
                "overrates a ring or a tube in a fluid by up to a third. With --dialect abaqus it "
                "turns."
            )
            procedure = Modes(step, loads + added(moved))
        # A body in motion has no equilibrium to keep, so its earlier pressure goes on turning.
        if not earlier or self.base_moves:
            return procedure
        return Reloaded(others(stage.base) + earlier, procedure)

    def _watched(self, step: Step) -> tuple[fem.Array, Callable[[fem.Result], float]] | None:
        if step.kind != "RIKS" or not step.row.number(7, 0.0):
            return None
        if not 1 <= step.row.whole(6) <= 3:
            raise step.row.place.error("Only a displacement, of DOF 1 to 3, can end the step.")
        nodes = self.meshing.topology.nodes.find("", step.row.text(5), step.row.place)
        dof = step.row.whole(6) - 1
        return nodes, lambda result: np.abs(self.supports.local(result)[nodes, dof]).max()

    def _read_initial(self, cards: list[Card]) -> None:
        self.initial = np.zeros(len(self.meshing.points))
        self.velocity = np.zeros(self.meshing.points.shape)
        self.initial_place: Place = cards[0].place
        for card in (card for card in cards if card.keyword == "INITIALCONDITIONS"):
            card.text("TYPE")
            kind = card.choice("TYPE", "TEMPERATURE", "VELOCITY")
            for row in card.filled():
                nodes = self.meshing.topology.nodes.find(card.instance.name, row.text(0), row.place)
                row.at_most(2 if kind == "TEMPERATURE" else 3)
                if kind == "TEMPERATURE":
                    self.initial[nodes], self.initial_place = row.number(1), card.place
                elif 1 <= row.whole(1) <= 3:
                    if any(other.keyword == "TRANSFORM" for other in cards):
                        raise card.error("of velocity is not supported together with *TRANSFORM.")
                    self.velocity[nodes, row.whole(1) - 1] = row.number(2)
                elif row.number(2):
                    raise row.place.error("Only the DOFs 1 to 3 can have an initial velocity.")

    def _check_velocity(self) -> None:
        general = [step for step in self.steps if step.general]
        moves = [step.kind == "DYNAMIC" for step in general]
        if self.velocity.any() and any(moves) and not moves[0]:
            raise general[0].card.error("would lose the initial velocity. Begin with *DYNAMIC.")

    def _hold_flat_truss(self) -> None:
        """Nothing moves a plane truss out of its plane, and both programs let that go unsaid."""
        kinds = {block.kind.family for block in self.meshing.topology.blocks}
        plain = all(
            step.kind == "STATIC" and step.general and not step.large for step in self.steps
        )
        if (
            kinds != {"Truss"}
            or not plain
            or self.supports.equations
            or self.joining.all
            or self.supports.frame_of.any()
        ):
            return
        changes = self.first_supports + [change for _, own in self.changes for change in own]
        acting = {change.key[1] for change in changes if change.value}
        nodes = np.flatnonzero(self.supports.has[:, 0])
        for axis in np.flatnonzero(np.ptp(self.meshing.points[nodes], axis=0) == 0):
            pulled = any(isinstance(b, Body) and (b.centre or b.vector[axis]) for b in acting)
            if not pulled and not any(
                change.value and change.key in (("CLOAD", axis), ("BOUNDARY", axis))
                for change in changes
            ):
                self.model.fix(nodes, DOFS[axis])

    def _pauses(self) -> tuple[tuple[float, float], ...]:
        pauses, clock = [], 0.0
        for step in (step for step in self.steps if step.general):
            if step.takes_time:
                clock += step.period
            else:
                pauses.append((clock, step.period))
        return tuple(pauses)

    def _damping(self, cards: list[Card]) -> tuple[float, float]:
        """CalculiX damps the whole model, and Abaqus each material."""
        found = {(c.number("ALPHA"), c.number("BETA")): c for c in cards if c.keyword == "DAMPING"}
        if not found or not any(step.kind == "DYNAMIC" for step in self.steps):
            return 0.0, 0.0
        materials = self.sections.materials
        place = next(iter(found.values())).place
        some = any("DAMPING" not in materials[name] for name in self.sections.laws)
        partial = some and self.dialect.rule("damping_by_material", place)
        if len(found) > 1 or partial:
            raise [*found.values()][-1].error("must be the same in all materials.")
        return next(iter(found))
