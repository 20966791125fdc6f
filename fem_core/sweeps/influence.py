"""Frames that know only one field, and have it from its matrix, so that probing them is quick."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ..contracts.block import Block
from ..diagram import Diagram
from ..recovery.fields import Piece
from ..results.result import Result
from .bounds import linear_pieces
from .cases import Cases
from .linear_fields import LinearDiagram


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _OneField(Result):
    own_name: str
    own_pieces: list[Piece]
    own_diagrams: dict[Block, Diagram]

    @property
    def field_names(self) -> tuple[str, ...]:
        return (self.own_name,)

    def pieces(self, name: str) -> list[Piece]:
        return self.own_pieces

    def diagrams(self, name: str) -> dict[Block, Diagram]:
        return self.own_diagrams


def frames_with(cases: Cases, steady: Result, factor: float, name: str) -> Iterator[Result]:
    """Of `steady` + `factor` × each case. It raises `NotLinear` at once, or not at all."""
    pieces, linear = linear_pieces(cases, steady, factor, name)

    def frames() -> Iterator[Result]:
        for first, u in cases.runs():
            runs = [
                own.diagrams(first, u)
                if isinstance(own, LinearDiagram)
                else iter(own.piece(first, u).values.swapaxes(0, 2).swapaxes(1, 2))
                for own, *_ in linear
            ]
            for found in zip(*runs, strict=True):
                pairs = list(zip(pieces, found, strict=True))
                yield _OneField(
                    steady._state,
                    own_name=name,
                    # A member is probed by its diagram, so its points may keep any values.
                    own_pieces=[
                        p if isinstance(own, Diagram) else replace(p, values=own)
                        for p, own in pairs
                    ],
                    own_diagrams={p.block: own for p, own in pairs if isinstance(own, Diagram)},
                )

    return frames()
