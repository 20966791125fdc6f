"""A bed or a mass along beams, which moves with them between their nodes.

A series has the coefficients of Legendre's Pₙ(2s − 1), with the share s of the cell.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

import fem_core as fem

from ..sections import guests
from ..sections.half_spans import on_chords
from ..sections.halves import Halves, has_halves

DEGREE = 6
"""That of the series of a host's motion."""


def hosts_of(block: fem.Block, overlays: bool = False) -> Iterator[tuple[fem.Array, fem.Block]]:
    """Rows of a block on faces, each time with the cells of a beam that lie there.

    Those are either the `overlays` or the other beams.
    """
    if block.cell_type.name != "line" or block.faces is None or block.faces.is_surface:
        return
    size, free = len(block.mesh.points), np.ones(len(block), dtype=bool)
    wanted = block.nodes.astype(np.int64) @ [size, 1]
    order = wanted.argsort(kind="stable")
    rising = wanted[order]
    for host in guests.hosts(block):
        keys = host.nodes.astype(np.int64) @ [size, 1]
        places = np.minimum(rising.searchsorted(keys), len(rising) - 1)
        taken = np.flatnonzero((rising[places] == keys) & free[order[places]])
        rows, first = np.unique(order[places[taken]], return_index=True)
        if len(rows) and host.element.is_overlay(host) == overlays:
            free[rows] = False
            yield rows, host.cut(taken[first])


def kinds(block: fem.Block) -> fem.Array:
    """(cells,): 0 where there is no beam, and else a number below 8 for the DOFs of the host."""
    if block.cell_type.name == "line3":
        return kinds(block.halves())[::2]
    found = np.zeros(len(block), dtype=int)
    for rows, host in hosts_of(block):
        offered = host.element.for_guests(host.cut(slice(1)))
        found[rows] = 1 + np.dot(guests.kind_of(offered), [1, 2])
    return found


def hosted(block: fem.Block) -> fem.Arrays:
    """For a block of one kind: the numbers of its hosts, and "moves" (cells, 7, 3, DOFs), the
    series of their displacement in global axes. It is empty where there is no beam."""
    found = [(rows, host.element.for_guests(host)) for rows, host in hosts_of(block)]
    if not found:
        return {}
    order = np.concatenate([rows for rows, _ in found]).argsort()
    offered = {k: np.concatenate([own[k] for _, own in found])[order] for k in found[0][1]}
    axes, moves = offered["axes"], offered["motion"][:, :, :3].copy()
    nodal = moves[..., :12]
    moves[..., :12] = (nodal.reshape(len(axes), -1, 3) @ axes).reshape(nodal.shape)
    numbers = {name: own for name, own in offered.items() if name.startswith("host_")}
    frame = {name: offered[name] for name in ("axes", "corners", "conditions")}
    frame["chord"] = block.local_points[:, 1]
    return numbers | frame | {"moves": axes.swapaxes(1, 2)[:, None] @ moves}


def check_hosts(block: fem.Block) -> None:
    """The beams must be like those that a block of line cells was prepared for."""
    now, data, name = kinds(block), block.data, type(block.element).__name__
    for rows, _ in hosts_of(block, overlays=True):
        block.refuse(
            np.isin(np.arange(len(block)), rows) & (now == 0),
            f"has no beam but an overlay, which no {name} can follow between its nodes. Add that "
            "beam without overlay=True. If it replaces another, let it join as that one leaves.",
        )
    if "moves" in data:
        block.refuse(
            now != 1 + np.dot(guests.kind_of(data), [1, 2]),
            f"has lost the beam that the {name} was put on, and has none with the same DOFs. "
            f"Give each beam its own {name}, which joins and leaves with it.",
        )


def shared_rows(block: fem.Block, other: fem.Block) -> tuple[fem.Array, fem.Array]:
    """The rows of each of two blocks of line cells that have the same ends."""
    first, second = (
        own.nodes[:, :2].astype(np.int64) @ [len(own.mesh.points), 1] for own in (block, other)
    )
    _, rows, theirs = np.intersect1d(first, second, return_indices=True)
    return rows, theirs


def as_lines(block: fem.Block) -> fem.Block:
    """The block of the halves, if its cells have any, and else itself."""
    return Halves(block).block if has_halves(block) else block


def is_hosted(block: fem.Block) -> bool:
    return "moves" in block.data or has_halves(block)


def by_halves(
    block: fem.Block, prepare: Callable[[fem.Block], fem.Arrays], matrix: str
) -> fem.Arrays | None:
    """For line3 cells on beams: the data of their halves, and the `matrix` of the whole cells."""
    if block.cell_type.name != "line3" or not kinds(block).any():
        return None
    own = prepare(block.halves())
    whole, first = own.pop(matrix), own.pop("host_cell")[::2]
    data = Halves(block).data(own)
    cells = (first - len(block.mesh.cells.get("line", ()))) // 2
    return data | {matrix: Halves(replace(block, data=data)).summed(whole), "host_cell": cells}


def on_halves(batch: fem.Batch) -> fem.Batch:
    """The batch of the halves, if its cells have any, and else itself."""
    if not has_halves(batch.block):
        return batch
    halves, given = Halves(batch.block), dict[str, Any](batch.imposed)
    imposed: dict[str, Any] = {name: on_chords(halves, loads) for name, loads in given.items()}
    return halves.batch(batch, imposed, None)


def _on_both_halves() -> fem.cells.Rule:
    half = fem.cells.rule("line", 2 * DEGREE + 1)
    points = np.vstack([half.points - 1, half.points + 1]) / 2
    return fem.cells.rule_at("line3", points, np.tile(half.weights, 2) / 2)


RULE_OF_HALVES = _on_both_halves()


def directions(data: fem.Arrays, across: bool, along: bool) -> fem.Array:
    """(cells, 3, 3): keeps those parts of a motion, times the cell's length."""
    chord = data["chord"]
    length = np.linalg.norm(chord, axis=1)[:, None, None]
    return (
        across * length * np.eye(3) + (along - across) * chord[..., None] * chord[:, None] / length
    )


def matrix(moves: fem.Array, resisting: fem.Array) -> fem.Array:
    """(cells, DOFs, DOFs), from the first terms of `spreads.on_series`."""
    size = 3 * (DEGREE + 1)
    flat = moves.reshape(len(moves), size, -1)
    weighted = flat * np.repeat(squares(DEGREE), 3)[:, None]
    return weighted.swapaxes(1, 2) @ resisting[:, :size, :size] @ flat


def squares(degree: int) -> fem.Array:
    """The mean of the square of each Pₙ."""
    return 1 / (2 * np.arange(degree + 1) + 1)
