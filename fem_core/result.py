"""The result of a solve. It is a value: nothing that happens later changes it."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from . import checks, fields, registry
from .arrays import Array, Arrays, read_only
from .block import Block
from .element import TRANSLATIONS
from .errors import FemError, ModelError
from .selection import Selection, select
from .state import State

if TYPE_CHECKING:
    from .mesh import Mesh
    from .model import Model


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A state of the model, and the frames that led to it."""

    _state: State
    _frames: tuple[State, ...] = ()
    _: KW_ONLY
    name: str = ""
    warnings: tuple[str, ...] = ()
    convergence: tuple[tuple[float, ...], ...] = ()
    """For each step, the relative residual after each of its iterations."""

    @property
    def model(self) -> Model:
        """A copy of the model as it was solved."""
        return self._state.layout.model._frozen()

    @property
    def mesh(self) -> Mesh:
        """The reference shape, from which displacements are measured."""
        return self._state.layout.model.mesh

    @property
    def blocks(self) -> tuple[Block, ...]:
        """The blocks of the model's elements."""
        return tuple(self._state.layout.blocks.values())

    @property
    def geometry(self) -> str:
        return "nonlinear" if self._state.layout.large else "linear"

    @property
    def harmonic(self) -> int:
        return self._state.layout.harmonic

    @property
    def time(self) -> float:
        return self._state.time

    @property
    def load_factor(self) -> float:
        return self._state.load_factor

    @cached_property
    def displacement(self) -> Array:
        """(nodes, 3), from the reference shape."""
        return read_only(self._state.layout.dofs.at_nodes(self._state.u, TRANSLATIONS))

    @cached_property
    def reaction(self) -> Array:
        """(nodes, 3): the forces of the supports on the structure."""
        return read_only(self._state.layout.dofs.at_nodes(self._state.reaction, TRANSLATIONS))

    @property
    def dof_names(self) -> tuple[str, ...]:
        """The DOFs that some node has."""
        dofs = self._state.layout.dofs
        return tuple(name for name in dofs.names if (dofs.numbers(name) >= 0).any())

    def dof(self, name: str) -> Array:
        """(nodes,): the values of one DOF. For an unknown on no node, its values."""
        dofs = self._state.layout.dofs
        if name in dofs.unknowns:
            return self._state.u[dofs.unknowns[name]]
        return dofs.at_nodes(self._state.u, [name])[:, 0]

    def dof_reaction(self, name: str) -> Array:
        """(nodes,): the reaction along one DOF, such as the moment for "rz"."""
        return self._state.layout.dofs.at_nodes(self._state.reaction, [name])[:, 0]

    @property
    def frames(self) -> tuple[Result, ...]:
        """A result for each kept step."""
        states = self._frames or (self._state,)
        return tuple(Result(state, name=self.name, warnings=self.warnings) for state in states)

    @property
    def times(self) -> Array:
        return np.array([state.time for state in self._frames or (self._state,)])

    @property
    def load_factors(self) -> Array:
        return np.array([state.load_factor for state in self._frames or (self._state,)])

    @property
    def field_names(self) -> tuple[str, ...]:
        """What `field` can report from the elements."""
        names: dict[str, None] = {}
        for block, own in zip(self.blocks, self._point_fields.values(), strict=True):
            derived = (name for name, (of, _) in block.element.derived_fields.items() if of in own)
            names |= dict.fromkeys([*own, *derived])
        return tuple(names)

    def field(self, name: str, on: Selection | None = None, at: str | None = None) -> Array:
        """A field at "nodes" (the default), "cells" (the default for lines) or "points".

        Rows are in the mesh's order. With `on`, there are rows only for the selected nodes or
        cells. Without it, every node has a row, which is zero where no element gives the field.
        """
        if name in ("displacement", "reaction") and at in (None, "nodes"):
            return getattr(self, name)[select(self.mesh, on).nodes]
        return self._placed(*self._pieces(name), on, at)

    def field_positions(
        self, name: str, on: Selection | None = None, at: str | None = None
    ) -> Array:
        """(rows, 3): where the rows of `field` lie in the reference shape."""
        pieces = self._pieces(name)[0]
        if self._where(pieces, on, at) == "nodes":
            return self.mesh.points[self._at_nodes(pieces, lambda values: values, on)[1]]
        located = [
            replace(p, values=p.block.element.rule(p.block).shape @ self.mesh.points[p.block.nodes])
            for p in pieces
        ]
        return self._placed(located, lambda values: values, on, at)

    def block_field(self, name: str) -> dict[Block, Array]:
        """The mean of a field over each cell, block by block."""
        pieces, derive = self._pieces(name)
        return {piece.block: derive(fields.cell_means(piece)) for piece in pieces}

    def node_arrays(self) -> Arrays:
        """What a writer stores at the nodes, besides the fields of the elements."""
        others = (name for name in self.dof_names if name not in TRANSLATIONS)
        own = {"displacement": self.displacement, "reaction": self.reaction}
        return own | {name: self.dof(name) for name in others}

    def summary(self) -> dict[str, str]:
        """The main figures, by their names, as text."""
        lengths = np.linalg.norm(self.displacement, axis=1)
        where = self.mesh.describe_node(int(lengths.argmax()))
        total = self.reaction.sum(axis=0)
        total[np.abs(total) < 1e-7 * np.abs(self.reaction).sum()] = 0
        return {
            "steps": f"{len(self.convergence)}, in {sum(map(len, self.convergence))} iterations",
            "largest displacement": f"{lengths.max():.6g}, {where}",
            "sum of reactions": f"({', '.join(f'{value:.6g}' for value in total)})",
        }

    def write(self, path: str | os.PathLike[str], **options: Any) -> None:
        """Write for ParaView: the final state as ".vtu", or every frame as ".pvd"."""
        path = Path(path)
        try:
            registry.for_file("writers", path)(self, path, **options)
        except OSError as error:
            raise FemError(f"Cannot write {str(path)!r}: {error.strerror or error}.") from error

    def __repr__(self) -> str:
        figures = "; ".join(f"{name} {value}" for name, value in self.summary().items())
        return f"<{type(self).__name__} {self.name!r}: {figures}>"

    @cached_property
    def _point_fields(self) -> dict[str, Arrays]:
        return fields.point_fields(self._state)

    def _pieces(self, name: str) -> tuple[list[fields.Piece], Callable[[Array], Array]]:
        """The blocks that give a field, or the one that it derives from, and that derivation."""
        pairs = list(zip(self.blocks, self._point_fields.values(), strict=True))
        source, derive = name, lambda values: values
        if not any(name in own for _, own in pairs):
            checks.choice("The field", name, self.field_names)
            rules = (block.element.derived_fields for block in self.blocks)
            source, derive = next(rule[name] for rule in rules if name in rule)
        pieces = [
            fields.Piece(block, own[source], np.arange(len(block)))
            for block, own in pairs
            if source in own
        ]
        return pieces, derive

    def _selected(self, pieces: list[fields.Piece], on: Selection | None) -> list[fields.Piece]:
        selected = select(self.mesh, on)
        cut = (replace(p, rows=p.block.rows_in(selected)) for p in pieces)
        return [piece for piece in cut if len(piece.rows)]

    def _where(self, pieces: list[fields.Piece], on: Selection | None, at: str | None) -> str:
        if at is not None:
            return checks.choice("at", at, ("nodes", "cells", "points"))
        chosen = self._selected(pieces, on) or pieces
        return "cells" if all(p.block.cell_type.dimension < 2 for p in chosen) else "nodes"

    def _placed(
        self,
        pieces: list[fields.Piece],
        derive: Callable[[Array], Array],
        on: Selection | None,
        at: str | None,
    ) -> Array:
        at = self._where(pieces, on, at)
        if at == "nodes":
            return self._at_nodes(pieces, derive, on)[0]
        chosen = self._alike(self._selected(pieces, on))
        return derive(fields.at_cells(chosen) if at == "cells" else fields.at_points(chosen))

    def _at_nodes(
        self, pieces: list[fields.Piece], derive: Callable[[Array], Array], on: Selection | None
    ) -> tuple[Array, Array]:
        # A selection that holds no whole cell, such as an edge, takes the cells round it.
        chosen = self._selected(pieces, on) or pieces
        values, has = fields.at_nodes(self._alike(chosen), derive)
        nodes = np.flatnonzero(select(self.mesh, on).mask & (has | (on is None)))
        if not len(nodes):
            self._alike([])
        return values[nodes], nodes

    @staticmethod
    def _alike(pieces: list[fields.Piece]) -> list[fields.Piece]:
        if not pieces:
            raise ModelError("The selection has no cell whose element gives this field.")
        if len({piece.values.shape[2:] for piece in pieces}) > 1:
            raise ModelError("The elements give this field in different shapes. Select with on=.")
        return pieces
