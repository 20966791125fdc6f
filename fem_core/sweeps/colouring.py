"""Groups of DOFs that can be tried together, since no cell feels two of one group."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..base.arrays import Array
from ..base.jit import compiled
from ..contracts.block import Block
from ..contracts.protocols import as_hosts
from ..dofs.layout import Layout


def columns_by_colour(layout: Layout, block: Block, wanted: Array) -> tuple[Array, Array]:
    """(cells, colours): the DOF of each colour that each cell feels; and (DOFs,): the colours.

    Both have −1 for none. A cell feels its own DOFs, and those of the guests that lie on it.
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
