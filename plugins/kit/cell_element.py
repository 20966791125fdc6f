"""An element from its energy, or its internal force, in one cell."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from types import MappingProxyType, SimpleNamespace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import fem_core as fem

from .authored import Authored, call_with, final_state, shaped
from .program import Outputs


class CellElement(Authored, fem.Element):
    """Write `energy(self, x, u)` or `force(self, x, u, cell)`. The stiffness is derived.

    `x` is (nodes, 3), the stress-free positions. `u` and the force are (nodes, `dofs`). `cell` has
    `type`, `large`, `time` and `dt`, and each name of `state` at its committed value: assign the
    new one to it. These are optional:

    - `output(self, x, u, cell)` returns fields by name, each a number or an array for the cell.
    - `mass_matrix(self, x, cell)` and `damping_matrix(self, x, cell)` return (nodes,) or
      (nodes, nodes), which holds for each DOF alike, or the whole matrix.
    """

    state: Mapping[str, ArrayLike] = MappingProxyType({})
    """The history of one cell that was never loaded, by name."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        if hasattr(self, "energy") == hasattr(self, "force"):
            raise fem.ModelError(f"{self!r} must define either energy or force.")
        if hasattr(self, "energy") and self.state:
            raise fem.ModelError(f"{self!r} has history, so it must define force and not energy.")
        self._bind(arguments, keywords)

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "symmetric" not in vars(cls) and ("force" in vars(cls) or "energy" in vars(cls)):
            cls.symmetric = "energy" in vars(cls)  # If not, the solver looks for itself.

    def prepare(self, block: fem.Block) -> fem.Arrays:
        rule = self.rule(block)
        return {
            f"parameter {n}": block.section(n, v, rule)[:, 0] for n, v in self._floats().items()
        }

    def initial_state(self, block: fem.Block) -> fem.Arrays:
        first = {name: np.asarray(value, dtype=float) for name, value in self.state.items()}
        return {name: np.repeat(value[None], len(block), axis=0) for name, value in first.items()}

    def forces(self, batch: fem.Batch) -> tuple[fem.Array, fem.Array]:
        found = self._run("energy" if hasattr(self, "energy") else "force", batch)
        for name, values in found.others.items():
            batch.new[name][...] = values
        return found.vector, found.matrix

    def fields(self, batch: fem.Batch) -> fem.Arrays:
        def at(state: fem.Batch) -> fem.Arrays:
            return {name: v[:, None] for name, v in self._run("output", state).others.items()}

        if batch.origin is None:
            return at(batch)
        # A linear analysis gets linear fields.
        step, size = batch.u - batch.origin.u, np.abs(batch.block.local_points).max() or 1.0
        share = min(1e-5 * size / (np.abs(step).max() or size), 1.0)
        ahead, behind = (at(replace(batch, u=batch.origin.u + s * step)) for s in (share, -share))
        return {
            name: v + (ahead[name] - behind[name]) / (2 * share)
            for name, v in at(batch.origin).items()
        }

    def mass(self, block: fem.Block) -> fem.Array | None:
        return self._matrix("mass_matrix", block)

    def damping(self, block: fem.Block) -> fem.Array | None:
        return self._matrix("damping_matrix", block)

    def _matrix(self, method: str, block: fem.Block) -> fem.Array | None:
        if not hasattr(self, method):
            return None
        nodes, each = block.nodes.shape[1], len(self.node_dofs(block)[0])
        state = self.initial_state(block)
        at_rest = fem.Batch(block, np.zeros((len(block), nodes * each)), state, state, {}, 0.0, 0.0)
        found = self._run(method, at_rest).others[method]
        found = found[:, :, None] * np.eye(nodes) if found.shape[1:] == (nodes,) else found
        found = np.kron(found, np.eye(each)) if found.shape[1:] == (nodes, nodes) else found
        if found.shape[1:] != (nodes * each,) * 2:
            raise fem.ModelError(
                f"{self!r}.{method} must be of shape ({nodes},), ({nodes}, {nodes}) or "
                f"({nodes * each}, {nodes * each}), not {found.shape[1:]}."
            )
        return found

    def _run(self, method: str, batch: fem.Batch) -> Outputs:
        block = batch.block
        fixed = {"type": block.cell_type.name, "large": block.large}
        data = (
            {"time": batch.time, "dt": batch.dt, "node positions": block.points}
            | block.data
            | batch.old
        )
        order = {"energy": 2, "force": 1}.get(method, 0)
        return self._evaluate(
            (method, *fixed.values()), partial(self._body, method, fixed), order, batch.u, data
        )

    def _body(
        self, method: str, fixed: dict[str, Any], call: Any, dofs: fem.Array, data: dict[str, Any]
    ) -> tuple[Any, dict[str, Any]]:
        element, x = self._at_one_row(data), data["node positions"]
        u, what = dofs.reshape(len(x), -1), f"The {method} of {self!r}"
        cell = SimpleNamespace(**fixed, **{name: v for name, v in data.items() if " " not in name})
        if method == "energy":
            return shaped(call_with(call, element.energy, x, u, cell), (), what), {}
        if method == "force":
            return shaped(call_with(call, element.force, x, u, cell), u.shape, what), final_state(
                self, cell
            )
        if method != "output":
            return 0, {method: call_with(call, getattr(element, method), x, cell)}
        if self.state:  # The outputs see the state at the end of the step.
            call_with(call, element.force, x.copy(), u.copy(), cell)
        own = call_with(call, element.output, x, u, cell) if hasattr(self, "output") else {}
        if not isinstance(own, dict):
            raise fem.ModelError(f'{what} must be a dict, such as {{"flux": q}}.')
        return 0, {n: v for n, v in final_state(self, cell).items() if n[0] != "_"} | own
