"""Finds a shape, and makes it the reference from which later solves measure."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self, TypeVar

import numpy as np

from ..algorithms import march
from ..base.arrays import Arrays, norm
from ..base.errors import ModelError, warn
from ..contracts.element import TRANSLATIONS
from ..loads import Displacement, Ponding, SealedGas
from ..mesh.mesh import Mesh
from ..model.model import Model
from ..results.result import Result
from ..solving.loading import Load, Loading
from ..solving.rebasing import rebased, with_forces_handed_over
from ..solving.system import System

_Result = TypeVar("_Result", bound=Result)
_LATER = (
    "A shape is found under given pressures. Add a sealed gas, or a given volume of liquid, in the "
    "solve that follows."
)


class Shaping:
    """Solves a model whose elements may give way to their `stand_in`. Use it in a `with` block."""

    def __init__(
        self, model: Model, loads: Sequence[Load], start: Result | None, stand_ins: bool
    ) -> None:
        for load in loads:
            if isinstance(load, SealedGas) or (isinstance(load, Ponding) and load.volume):
                raise ModelError(f"{load!r}: {_LATER}")
        self._model, self._stand_ins = model, stand_ins
        self.system = System(model, loads, start=start, geometry="nonlinear", stand_ins=stand_ins)
        mesh = self.system.operators.layout.model.mesh
        self._loads = [_Unmoving(load, mesh) for load in loads]
        self._described = tuple(load.describe() for load in loads)
        self._largest = 0.1 if self.system.has_history else 1.0
        self._found: Result | None = None
        shaped = [block for block in self.system.blocks if block.stands_in] or self.system.blocks
        points = np.concatenate([block.points.reshape(-1, 3) for block in shaped])
        self.size = float(np.ptp(points, axis=0).max())
        """That of the parts whose shape is sought, whatever else the mesh holds."""
        blocks = self.system.operators.layout.load_blocks
        for key in (key for applied in self.system.operators.applied for key in applied.factors):
            if any(unknown.settles for unknown in blocks[key].element.unknowns(blocks[key])):
                raise ModelError(f"{blocks[key].element!r}: {_LATER}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        self.system.__exit__(kind, error, trace)

    def relax(self, renew: bool) -> None:
        """Find the equilibrium, or raise `Cutback` or `ConvergenceError`.

        A stand-in's history is the shape in which its stress is given. `renew` moves that here.
        """
        system = self.system

        def advance(factor: float) -> int:
            iterations, state = system.advance(factor), system.state
            if not renew:
                kept = {k: state.old[k] for k, b in state.layout.blocks.items() if b.stands_in}
                system.steps.state = replace(state, new=state.new | kept)
            return iterations

        if system.load_factor == 1:
            advance(1.0)
        else:
            for _ in march(advance, 0.0, [1.0], largest=self._largest):
                pass

    def fields(self) -> list[Arrays]:
        """Those of each block of stand-ins, at its points."""
        state = self.system.state
        blocks = state.layout.blocks.items()
        return [block.element.fields(state.whole(key)) for key, block in blocks if block.stands_in]

    def rebase(self) -> bool:
        """Make the present shape the mesh. Returns whether that has changed any load."""
        before = self.system
        self._found = rebased(before.result())
        self.system = System(
            self._model,
            self._loads,
            start=self._found,
            stand_ins=self._stand_ins,
        )
        then, now = before.operators, self.system.operators
        if np.array_equal(then.elimination.free, now.elimination.free) and (
            then.layout.load_blocks.keys() == now.layout.load_blocks.keys()
        ):
            # The pattern is the same, so the solver's analysis of it still serves.
            now.factorisation = then.factorisation
        else:
            before.__exit__(None, None, None)
        self.system.follow(self._found)
        self._largest = 1.0
        old, new = (operators.external_forces(operators.trial()) for operators in (then, now))
        nodal = then.dofs.structural  # The unknowns of a load may have come or gone.
        scale = before.steps.force_scale + np.abs(old)
        return norm(new[:nodal] - old[:nodal]) > 1e-11 * norm(scale[:nodal])

    def result(self, kind: type[_Result], **extras: Any) -> _Result:
        """After a `rebase` that has changed no load: the model's own elements in that shape."""
        assert self._found is not None
        found = with_forces_handed_over(self._found)
        with System(self._model, start=found, keep_prescribed=True) as system:
            system.follow(self._found)
            system.steps.state = replace(system.state, load_factor=1.0)
            # Given tensions are stable. What keeps its stiffness may be in compression.
            elastic = not all(block.stands_in for block in self.system.blocks)
            if elastic and system.is_stable() is False:
                warn(
                    "The shape that was found is unstable: it would tip over or buckle. Brace "
                    "the parts that are in compression."
                )
            return replace(system.result(kind, **extras), loads=self._described)


class _Unmoving(Load):
    """A load whose prescribed movements are in the mesh already."""

    def __init__(self, load: Load, mesh: Mesh) -> None:
        if isinstance(load, Displacement) and callable(load.on):
            # Asked again in the moved mesh, the function would hold other nodes.
            nodes, load = mesh.nodes(load.on), copy.copy(load)
            load.on = nodes
        self.load, self.history, self.scale = load, load.history, load.scale

    def apply(self, loading: Loading) -> None:
        self.load.apply(loading)
        loading.zero_prescribed(TRANSLATIONS)

    def describe(self) -> str:
        return self.load.describe()

    def __repr__(self) -> str:
        return repr(self.load)
