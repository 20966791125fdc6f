"""One solve of a model: what an analysis drives."""

from __future__ import annotations

import contextlib
import copy
import operator
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from typing import TYPE_CHECKING, Any, Self, TypeVar, overload

import numpy as np
from scipy import sparse

from .. import checks, registry
from ..assembly.products import diagonal
from ..assembly.regrouping import regrouped
from ..assembly.state import State
from ..base import team
from ..base.arrays import Array, Arrays
from ..base.errors import ConvergenceError, ModelError, warn
from ..base.memory import recycle_scratch_arrays
from ..contracts import protocols
from ..contracts.block import Block
from ..contracts.element import TRANSLATIONS
from ..keeping.frames import Held, frames_of, held_in
from ..model import progress as running
from ..model import rescue
from ..model.model import Model
from ..results.result import Result
from .commit import commit
from .equilibrium import Equilibrium, ForceResidual
from .keeper import Keeper
from .loading import Load, as_loads
from .measures import Measures
from .operators import Operators
from .preparation import Setting, prepare
from .records import Records
from .resuming import resume
from .stages import Waiting
from .statics import Statics
from .steps import Steps
from .viscous_flow import ViscousFlow

if TYPE_CHECKING:
    from .checkpoint import StageProgress

_Result = TypeVar("_Result", bound=Result)


class System:
    """A model with its loads, numbered and ready to step. Use it in a `with` block.

    `geometry` is "nonlinear" or "linear"; None inherits it from `start`. With `linear=True` the
    whole response is linear, with the stiffness of `start`; None makes it so where that is exact.
    At a `harmonic` other than 0 it is linear, and holds the amplitudes that add to `start`.
    With `keep_prescribed`, the DOFs that a load prescribed in `start` stay where they are. With
    `stand_ins`, the elements whose stress is given make way for those that find a shape. With
    `keep`, the frames hold only these outputs, and the last one all.
    """

    def __init__(
        self,
        model: Model,
        loads: Sequence[Load] = (),
        *,
        start: Result | None = None,
        geometry: str | None = None,
        harmonic: int = 0,
        linear: bool | None = False,
        keep_prescribed: bool = False,
        stand_ins: bool = False,
        keep: Sequence[str] | None = None,
    ) -> None:
        if geometry is None:
            geometry = start.geometry if start else "linear" if linear or harmonic else "nonlinear"
        large = checks.choice("geometry", geometry, ("nonlinear", "linear")) == "nonlinear"
        # Small displacements from a large one are measured from its shape, with its stresses.
        about_start = not large and start is not None and start.geometry == "nonlinear"
        self.loads = as_loads(loads)
        recycle_scratch_arrays()
        linearised = bool(linear or harmonic or about_start)
        setting = Setting(large or about_start, harmonic, linearised, keep_prescribed, stand_ins)
        first, applied, supports = prepare(model, self.loads, start, setting)
        blocks = [*first.layout.blocks.values(), *first.layout.load_blocks.values()]
        if about_start and any(block.element.has_history(block) for block in blocks):
            raise ModelError(
                'geometry="linear" cannot follow a history from a start with large displacements. '
                "Leave out geometry=, or solve the start with small displacements too."
            )
        if linearised or (linear is None and not large and first.layout.is_linear):
            first = replace(first, origin=first.as_origin())
        else:
            first = replace(first, origin=None)
        self.steps = Steps(first)
        """The committed states: the `first`, the `previous` and the present one."""
        self.operators = Operators(self.steps, self.loads, applied, supports)
        """The residual, tangent, mass and damping, for an analysis that takes its own steps."""
        self.start_state = regrouped(start._state, first.layout.blocks) if start else None
        """That of `start`, with the parts and the numbering that it had."""
        self._layout, self._statics = first.layout, Statics(self.operators, self.steps)
        self._keeper, self._start = Keeper(first, applied), start
        self._records: Records | None = None
        self._earlier_peaks: Sequence[Held] = ()
        self._earlier_steps: tuple[tuple[float, ...], ...] = ()
        self._stage: StageProgress | None = None
        self._progress = 0.0
        self.has_finished = False
        """Whether `recall` has found that the analysis had finished with this system."""
        if keep is not None:
            self._keeper.keep_only(keep, self.operators.trial())

    def __enter__(self) -> Self:
        self.operators.factorisation.inherit(self.steps.first.origin is not None)
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self.operators.factorisation.finish()
        if isinstance(error, ConvergenceError):
            blocks = self._layout.blocks | self._layout.load_blocks
            for words in {protocols.runaway(block.element) for block in blocks.values()} - {""}:
                error.args = (f"{error} A likely cause: {words}",)
            error.result = self.result()
        elif error is not None and rescue.is_cut_short(error):
            reached = None if self.steps.has_moved else self._start
            vars(error)["result"] = reached or self.result()
            if isinstance(error, MemoryError):
                error.add_note(
                    "The memory is full. The error's .result holds the last converged state."
                )

    @property
    def blocks(self) -> tuple[Block, ...]:
        """The blocks of the model's elements."""
        return tuple(self._layout.blocks.values())

    @property
    def state(self) -> State:
        """The committed state. Its `u`, `velocity` and `acceleration` are over all DOFs."""
        return self.steps.state

    @property
    def time(self) -> float:
        """That of the present state."""
        return self.state.time

    @property
    def load_factor(self) -> float:
        """That of the present state."""
        return self.state.load_factor

    @property
    def displacement(self) -> Array:
        """(nodes, 3), from the reference shape."""
        return self._layout.dofs.at_nodes(self.state.u, TRANSLATIONS)

    @property
    def present(self) -> Result:
        """The present state alone, to be read during the solve."""
        return Result(self.state)

    @property
    def memory(self) -> Arrays:
        """What the analysis keeps with the present state, for one that continues from it."""
        return self.state.memory

    @memory.setter
    def memory(self, arrays: Arrays) -> None:
        self.steps.state = replace(self.state, memory=arrays)

    @property
    def has_history(self) -> bool:
        """Whether the answer depends on the path of the loads."""
        return self._statics.has_history

    @property
    def has_just_snapped(self) -> bool:
        """Whether the last step went through a snap, or ended at its brink."""
        return self._statics.has_just_snapped

    def advance(
        self,
        load_factor: float = 1.0,
        time: float | None = None,
        *,
        ramp: bool = True,
        before: bool = False,
        snap: bool = True,
    ) -> int:
        """Find and commit the equilibrium under start + `load_factor` × (loads − start's loads).

        The residual of the start ramps off with the factor, or else goes at once.
        Dampers act if a `time` is given, and are rigid if it is the present one. With none, the
        model has come to rest. With `before`, it stops short of a jump in a load at `time`.
        Without `snap`, a short step that snaps through fails as a long one does.
        Returns the number of iterations. A failure raises `Cutback`, and changes nothing.
        """
        if time is None:
            self._warn_at_rest()
        trial = self.operators.trial(load_factor, time, before=before)
        if time is not None and self.operators.dampers:
            return ViscousFlow(self.operators, self.steps, self._statics, ramp, snap).step(trial)
        return self._statics.step(trial, ramp=ramp, snap=snap, before=before)

    def solve(self, trial: State, equations: Equilibrium, guess: Array | None = None) -> int:
        """As `advance`, but for a `trial` and `equations` of your own, from `operators`.

        A `guess` of the DOFs must meet the supports. If it fails, it costs only time.
        """
        return self._statics.solve(trial, equations, guess=guess)

    def commit(
        self,
        trial: State,
        u: Array,
        velocity: Array | None = None,
        acceleration: Array | None = None,
    ) -> None:
        """Accept the DOFs `u` as the end of the step `trial`, with the history that they give.

        It must meet the supports, but equilibrium is not tested. The reactions include
        C × `velocity` and M × `acceleration`.
        """
        self.operators.supports.check_met(self.state, trial.prescribed_values, u)
        if velocity is not None or acceleration is not None:
            trial = replace(trial, inertial=True)
        # The committed state must not change with the caller's arrays.
        u, velocity, acceleration = np.array(u), copy.copy(velocity), copy.copy(acceleration)
        found = self.operators.with_rates(trial, velocity, acceleration).residual(u)
        trial = replace(trial, velocity=velocity, acceleration=acceleration)
        self.accept(trial, found, None, ())

    def accept(
        self,
        trial: State,
        found: ForceResidual,
        tangent: sparse.csr_array | None,
        errors: Sequence[float] | None,
    ) -> None:
        """As `commit`, for the last residual that was `found` by the `equations` of `trial`.

        `errors` has its size after each iteration. With None, this counts as no step.
        """
        commit(self.operators, self.steps, trial, found, tangent, errors)

    def ramp_anew(self) -> None:
        """Let the load factor rise from the present loads, so that a jump can be taken in steps."""
        self.steps.ramp_from = self.steps.state = replace(self.state, load_factor=0.0)
        self._statics.forget_snaps()

    def resume(self, prescribed: Array | None = None) -> bool:
        """Stand at the end of the last step of `start`, as if that solve had not stopped.

        It does so, and returns true, only if the parts, the supports and the loads are unchanged.
        `prescribed` has the present values of those DOFs, if they are not those of the loads.
        """
        start = self.start_state
        return start is not None and resume(self.operators, self.steps, start, prescribed)

    def undo(self) -> None:
        """Take back the last step."""
        self._statics.undo()

    def attempt(self) -> contextlib.AbstractContextManager[None]:
        """Steps that are not yet judged or finished. An error in the block takes them back."""
        return self.steps.attempt()

    def measures(self) -> Measures:
        """What the accuracy of the last step through time is judged by."""
        return Measures(
            self.state,
            self.steps.force_squares,
            diagonal(self.operators.last_tangent()),
            self.operators.dampers.keys,
        )

    def force_noise(self) -> float:
        """The size below which a force of the last step may be rounding, or left by Newton."""
        size = 0.01 * np.ptp(self._layout.model.mesh.points, axis=0).max() * self._layout.large
        stiffness, scale = (
            np.abs(self._layout.dofs.at_nodes(vector, TRANSLATIONS)).max()
            for vector in (diagonal(self.operators.last_tangent()), self.steps.force_scale)
        )
        return float(1e-12 * stiffness * (np.abs(self.displacement).max() + size) + 1e-5 * scale)

    def follow(self, earlier: Result) -> None:
        """Begin with the frames of an earlier stage of the same analysis."""
        self._keeper.follow(earlier._frames)
        self._earlier_steps, self._earlier_peaks = earlier.convergence, held_in(earlier._between)

    def expect(self, frames: int, remedy: str) -> None:
        """Say how many frames are planned, or 0 if that is open, and how to ask for fewer.

        If they cannot fit on the disk, `keep` then refuses them early.
        """
        self._keeper.expected, self._keeper.remedy = frames, remedy

    def keep(self) -> None:
        """Keep the present state as a frame of the result."""
        if self._records is not None:
            self._records.note(self.state, self.steps.force_scale, turning=False, frame=True)
        self._keeper.keep(self.state)

    def show(self, frames: Sequence[State]) -> None:
        """Make states that were never committed, such as modes, the frames of the result."""
        self._keeper.follow(frames)

    def watch(self, turning: bool = False) -> None:
        """Keep the present state for the result's `peak_states`, if it proves to hold an extreme.

        Call it after each step. One at which a load is `turning` or jumps is kept if there is room.
        """
        if self._records is None:
            self._records = self._new_records()
        self._records.note(self.state, self.steps.force_scale, turning=turning)

    def report(self, progress: float) -> None:
        """Tell the watchers that a step is done. `progress` runs from 0 to 1."""
        self._progress = progress
        self._keeper.passed(self.state)
        self.steps.tidy_warnings()
        registry.manager().hook.fem_step_done(
            progress=progress, time=self.time, load_factor=self.state.load_factor
        )

    def recall(self, *things: object) -> bool:
        """Go to where the checkpoint of this solve has this system, if it has. Then it is true.

        Call it once, before the first frame. Each of the `things` lists the attributes that change
        from step to step as `checkpointed`. They hold plain values, or further such things.
        """
        if (checkpoint := running.checkpoint()) is None:
            return False
        self._stage = checkpoint.next_stage(self.operators, self.steps, self._keeper)
        self._stage.things = [self._statics, *things]
        found = self._stage.recall(self._new_records)
        self._records, self.has_finished = self._stage.records, self._stage.has_finished
        return found

    def checkpoint(self, finished: bool = False) -> None:
        """Save the progress, if that is due. Call it after a step, where `recall` could go on.

        Once the analysis has `finished` with this system, it is always saved.
        """
        if self._stage is not None:
            self._stage.records = self._records
            self._stage.save(self._progress, finished)

    def stiffness(self) -> sparse.csr_array:
        """The tangent stiffness of the present state, over the free DOFs."""
        full = self.operators.evaluator.stiffness(self.state.origin or self.state)
        return reduce(
            operator.add, team.each(self.operators.elimination.matrix(full, overwrite=True))
        )

    def is_stable(self) -> bool | None:
        """Whether the tangent of the present state is positive definite; None if unknown."""
        return self._statics.is_stable()

    def runaways(self) -> list[str]:
        """What the loads say that have grown with the displacement past the start's stiffness."""
        return self._statics.runaways()

    @overload
    def result(self) -> Result: ...
    @overload
    def result(self, kind: type[_Result], **extras: Any) -> _Result: ...
    def result(self, kind: type[Result] = Result, **extras: Any) -> Result:
        """The present state and the kept frames, as a `Result` or a subclass with `extras`."""
        frames, convergence = self._keeper.result(), (*self._earlier_steps, *self.steps.convergence)
        loads = tuple(load.describe() for load in self.loads)
        if peaks := (*self._earlier_peaks, *(self._records.states() if self._records else ())):
            extras["_between"] = frames_of(peaks)
        state = self._keeper.settled(self.state)
        result = kind(state, frames, convergence=convergence, loads=loads, **extras)
        rescue.note(result)
        return result

    def _new_records(self) -> Records:
        stiffness = diagonal(self.operators.last_tangent())
        return Records(self.state, self.steps.force_squares, stiffness, self._keeper.hold)

    def _warn_at_rest(self) -> None:
        """A state at rest lasts, and takes no time."""
        self.operators.supports.warn_of_props_kept(np.inf)
        for load, applied in zip(self.loads, self.operators.applied, strict=True):
            if isinstance(applied, Waiting) and load.factor(self.time):
                warn(f"{load!r} does not act: {applied.why}")
            if load.history is not None and load.scale and not load.factor(self.time):
                warn(
                    f"{load!r} does not act: its history is zero at the time {self.time:g}, "
                    "and a static analysis takes no time."
                )
