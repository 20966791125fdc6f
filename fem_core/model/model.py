"""The model: a description of a structure, which solving never changes."""

from __future__ import annotations

import copy
import math
import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from numpy.typing import ArrayLike

from .. import checks, registry
from ..base import errors, late_binding
from ..base.errors import FemError, FemWarning, ModelError
from ..base.threads import quiet_blas
from ..contracts.element import Element
from ..contracts.outcome import Outcome, Runs
from ..mesh.selection import Selection, select
from . import constraints, found_shapes, links, parts, progress, relations, rescue, reuse
from .description import Description
from .parts import Fix, Part

_Result = TypeVar("_Result", bound=Outcome)


class Model(Description):
    """A mesh with elements and supports.

    `reference_temperature` (°C) is the temperature at which a `Temperature` of zero leaves it.
    `solver` names a linear solver; the default is an automatic choice.
    """

    @found_shapes.recorded
    def add(
        self,
        element: Element,
        on: Selection | None = None,
        *,
        overlay: bool = False,
        joins: float | None = None,
        leaves: float | None = None,
        name: str | None = None,
    ) -> None:
        """Put an element on the selected cells, or on every cell that it fits.

        A second element on a cell needs `overlay=True`. `joins` and `leaves` are times: it joins
        stress-free, where its nodes then stand. As `on=`, its `name` selects this element alone.
        """
        if not isinstance(element, Element):
            raise ModelError(
                f"add needs an element, such as elements.Truss(steel, area=1e-4), not {element!r}."
            )
        selected = select(self._mesh_with_names(), on)
        place = checks.choice("placed_on", element.placed_on, ("cells", "nodes", "faces", "within"))
        cells = parts.fitting(element, selected) if place == "cells" else {}
        part = Part(element, selected, cells, overlay, *_lifetime(joins, leaves), name=name)
        self._add(parts.placed(part, self.mesh))

    @found_shapes.recorded
    def fix(
        self,
        on: Selection,
        *dofs: str,
        along: checks.Varying | None = None,
        joins: float | None = None,
        leaves: float | None = None,
    ) -> None:
        """Hold the named DOFs of the selected nodes. With no names, hold all that they have.

        `along` holds the movement along a direction instead: a vector, or a function of position.
        From the time `joins`, it holds the nodes where they then stand. At `leaves` it lets go.
        """
        first, last = _lifetime(joins, leaves)
        if on is None:
            raise ModelError("fix needs a selection: a group, node indices or a function.")
        selected, dofs = select(self._mesh_with_names(), on), _names(dofs)
        if along is not None:
            skew = constraints.skew(selected, along)
            self._constraints += (replace(skew, joins=first, leaves=last),)
        if dofs or along is None:
            self._fixes += (Fix(selected.nodes, dofs, first, last),)

    @found_shapes.recorded
    def constrain(self, *terms: tuple[Selection, str, float]) -> None:
        """Keep a sum of terms (nodes, DOF, factor) at zero.

        Selections of several nodes make one equation for each node, in the order listed, and a
        single node joins them all: `constrain(("top", "uz", 1), ([0], "uz", -1))`.
        """
        self._constraints += (constraints.equations(self._mesh_with_names(), terms),)

    @found_shapes.recorded
    def tie(self, on: Selection | None = None, *dofs: str, tolerance: float | None = None) -> None:
        """Make selected nodes that coincide move as one, in the named DOFs or in all they share.

        The default `tolerance` is a millionth of the mesh's size.
        """
        selected = select(self._mesh_with_names(), on)
        self._constraints += (constraints.ties(selected, _names(dofs), tolerance),)

    @found_shapes.recorded
    def link(
        self,
        on: Selection,
        to: Selection,
        *dofs: str,
        axes: ArrayLike | None = None,
        turning: bool = True,
    ) -> None:
        """Make the selected nodes follow the node `to` as one rigid body, through any rotation.

        If `to` selects as many nodes as `on`, they pair off in the order listed. A node that no
        element uses may lead or follow. With names, only those DOFs follow, along x, y and z or the
        rows of `axes`, (3, 3) or (nodes, 3, 3). With `turning`, these turn with the leader.
        """
        mesh = self._mesh_with_names()
        selected, leaders = select(mesh, on), select(mesh, to).listed
        pairs = links.pairs(mesh, selected.listed, leaders)
        if dofs or axes is not None:
            partial = relations.partial_link(
                _names(dofs), axes, turning, selected.listed != leaders
            )
            self._add(relations.part(partial, selected, pairs))
        else:
            self._add(Part(links.Link(), selected, {}, True, places=(("line", pairs, {}),)))

    @found_shapes.recorded
    def couple(self, on: Selection, to: Selection, *, weights: ArrayLike | None = None) -> None:
        """Spread what acts at the one node `to` over the nodes `on`, and add no stiffness.

        `to` moves with the rigid motion that fits them best. They count by area on a surface, by
        length on a line, and else equally, unless `weights` has a value for each.
        """
        mesh = self._mesh_with_names()
        self._add(relations.coupling(select(mesh, on), select(mesh, to), weights))

    @found_shapes.recorded
    def keep_distance(self, on: Selection, to: Selection) -> None:
        """Keep the selected nodes as far from `to` as they are. They pair off as in `link`."""
        mesh = self._mesh_with_names()
        self._add(relations.distances(select(mesh, on), select(mesh, to)))

    @found_shapes.recorded
    def keep_straight(self, on: Selection) -> None:
        """Keep the selected nodes on one line, which may move and along which they may slide."""
        selected = select(self._mesh_with_names(), on)
        cells = relations.spanned(selected, 1)
        self._add(relations.part(relations.Straight(), selected, cells))

    @found_shapes.recorded
    def keep_plane(self, on: Selection) -> None:
        """Keep the selected nodes in one plane, which may move and in which they may slide."""
        selected = select(self._mesh_with_names(), on)
        cells = relations.spanned(selected, 2)
        self._add(relations.part(relations.Plane(), selected, cells))

    def imperfect(self, offsets: checks.Varying) -> Model:
        """A copy that is stress-free with its nodes moved by (nodes, 3), or by a function.

        Selections by position still see the perfect shape.
        """
        mesh = self.mesh
        offsets = checks.varying_vector("offsets", offsets)
        shaped = copy.copy(found_shapes.as_seen_in(self, None))
        shaped.mesh = copy.copy(mesh)
        shaped.mesh._perfect = mesh.perfect_points.copy()
        shaped.mesh.points = mesh.points + checks.evaluate(
            "offsets", offsets, mesh.points, vector=True
        )
        shaped._plans = ()
        return shaped._frozen()

    def solve(
        self,
        analysis: Runs[_Result],
        start: Outcome | None = None,
        name: str | None = None,
        *,
        checkpoint: str | os.PathLike[str] | None = None,
    ) -> _Result:
        """Run an analysis, from the unloaded model or from the result `start`.

        It saves its progress in the file `checkpoint`. The same deck, run again, goes on from
        there, and a changed one is refused.
        """
        if isinstance(analysis, type) or not callable(getattr(analysis, "run", None)):
            raise ModelError(
                f"solve needs an analysis, such as analyses.Static([load]), not {analysis!r:.60}."
            )
        if start is not None and not isinstance(start, Outcome):
            raise ModelError(f"start must be the result of an earlier solve, not {start!r:.60}.")
        if start is not None:
            start._check_start()
        name = type(analysis).__name__ if name is None else str(name)
        path = None if checkpoint is None else checks.path(checkpoint)
        with rescue.rescuing(start):
            with rescue.stopping_safely():
                result, raised = self._solved(analysis, start, name, path)
                rescue.note(result)
            self._has_found_shape |= self._is_plan_of(result._solved_model)
            for warning in raised:
                warnings.warn(warning, FemWarning, stacklevel=2)
            registry.manager().hook.fem_solve_done(result=result)
        return result

    def _solved(
        self, analysis: Runs[_Result], start: Outcome | None, name: str, checkpoint: Path | None
    ) -> tuple[_Result, Sequence[str]]:
        """The result with its name and warnings, and those that this solve has raised."""
        given = (analysis, *(part.element for part in self._parts))
        late_binding.check(errors.all_held(*given))
        registry.manager().hook.fem_solve_started(name=name, analysis=analysis)
        earlier = errors.warnings_about(self.mesh, *given)
        raised: Sequence[str] = ()

        def labelled(result: _Result) -> _Result:
            own = dict.fromkeys([*earlier, *raised])
            inherited = errors.inherited(start.warnings if start else (), own)
            return replace(result, name=name, warnings=(*own, *inherited))

        try:
            with (
                rescue.rescuing(start),
                errors.gathered_warnings() as raised,
                quiet_blas(),
                reuse.solving(self),
                progress.saved_in(None),
            ):
                seen = found_shapes.as_seen_in(self, start._solved_model if start else None)
                if checkpoint is None:
                    result = analysis.run(seen._frozen(), start)
                else:
                    run = registry.get("operations", "run with checkpoint")
                    result = run(analysis, seen._frozen(), start, checkpoint)
        except (FemError, KeyboardInterrupt, MemoryError) as error:
            if (last := getattr(error, "result", None)) is not None and last is not start:
                vars(error)["result"] = labelled(last)
                for warning in raised:  # They bear on the state that was reached.
                    error.add_note(f"Warning: {warning}")
            raise
        if not isinstance(result, Outcome):
            raise ModelError(f"{type(analysis).__name__}.run must return a Result.")
        return labelled(result), raised


def _lifetime(joins: float | None, leaves: float | None) -> tuple[float, float]:
    first = -math.inf if joins is None else checks.number("joins", joins)
    return first, math.inf if leaves is None else checks.number("leaves", leaves, above=first)


def _names(dofs: tuple[str, ...]) -> tuple[str, ...]:
    if not all(isinstance(name, str) for name in dofs):
        raise ModelError(f'Name the DOFs one by one, as in fix(on, "ux", "uy"), not {dofs!r}.')
    return dofs
