"""What a member's diagrams owe to the elements that lie on its cells, as a tendon or a bed does."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ..assembly.state import State
from ..base.arrays import Array, spans_of
from ..base.jit import compiled
from ..contracts.block import Block
from ..contracts.protocols import as_hosts, on_hosts
from ..contracts.spans import SpanLoads
from ..dofs.layout import Layout
from ..procedures.cell_cases import CellCases


def with_borne(hosts: CellCases, loaded: dict[str, CellCases], still: State) -> CellCases:
    """With what the guests that are told of their loads put on them, while no DOF moves."""
    block, found = still.layout.blocks[hosts.key], []
    if SpanLoads.borne not in block.element.accepts or block.cells is None:
        return hosts
    each = len(as_hosts(block, block.cells[:1])[1])  # A cell of three nodes is two hosts.
    wanted = block.cells[hosts.rows] + 1j * hosts.cases
    for key, guests in loaded.items():
        guest = still.layout.blocks[key]
        if SpanLoads.of_hosts not in guests.imposed or guest.cell_type is not block.cell_type:
            continue
        places = guest.data["host_cell"][guests.rows] + 1j * guests.cases
        order = places.argsort(kind="stable")
        first, last = (places[order].searchsorted(wanted, side) for side in ("left", "right"))
        entries = order[spans_of(first, last)]
        if len(entries):
            rising = entries.argsort()
            of_host = np.repeat(np.arange(len(hosts)), last - first)[rising]
            loads = guests.cut(entries[rising]).change(still)(on_hosts, 0.0)
            rows = each * of_host[loads.rows // each] + loads.rows % each
            found.append(replace(loads, cells=each * len(hosts), rows=rows))
    borne: Any = {SpanLoads.borne: SpanLoads.joined(found)} if found else {}
    return replace(hosts, imposed=hosts.imposed | borne)


def columns_by_colour(layout: Layout, block: Block, wanted: Array) -> tuple[Array, Array]:
    """(cells, colours): the DOF of each colour that each cell feels; and (DOFs,): the colours.

    A cell feels its own DOFs and those of its guests, and never two of one colour. So all of one
    colour can be tried together. Both arrays have −1 for none.
    """
    numbers = [layout.dofs.of(block)[0]]
    cells = [np.arange(len(block))]
    for guest in layout.blocks.values() if block.cells is not None else ():
        hosts = guest.data.get("host_cell") if hasattr(guest.element, "on_hosts") else None
        if hosts is None:
            continue
        (kind, own), (other, hosts) = (
            as_hosts(block, np.asarray(block.cells)),
            as_hosts(guest, hosts),
        )
        if kind == other:
            rows = np.full(max(own.max(), hosts.max()) + 1, -1)
            rows[own] = cells[0].repeat(len(own) // len(block))
            rows = rows[hosts[:: len(hosts) // len(guest)]]
            numbers.append(layout.dofs.of(guest)[0][rows >= 0])
            cells.append(rows[rows >= 0])
    cell = np.concatenate([np.repeat(c, n.shape[1]) for c, n in zip(cells, numbers, strict=True)])
    dof = np.concatenate([own.ravel() for own in numbers])
    cell, dof = cell[wanted[dof]], dof[wanted[dof]]
    feels = sparse.csr_array((np.ones(len(dof)), (cell, dof)), shape=(len(block), len(wanted)))
    felt = feels.tocsc()
    colours = np.full(len(wanted), -1)
    by_dof, by_cell = ((own.indptr.astype(int), own.indices.astype(int)) for own in (felt, feels))
    _colour(*by_dof, *by_cell, colours)
    columns = np.full((len(block), max(colours.max(), 0) + 1), -1)
    columns[cell, colours[dof]] = dof
    return columns, colours


@compiled
def _colour(by_dof: Array, cells: Array, by_cell: Array, dofs: Array, colours: Array) -> None:
    """Each DOF takes the first colour that none of its cells has yet."""
    taken_for = np.full(len(colours) + 1, -1)
    for dof in range(len(colours)):
        for cell in cells[by_dof[dof] : by_dof[dof + 1]]:
            for other in dofs[by_cell[cell] : by_cell[cell + 1]]:
                taken_for[colours[other]] = dof
        if by_dof[dof + 1] > by_dof[dof]:
            colour = 0
            while taken_for[colour] == dof:
                colour += 1
            colours[dof] = colour
