"""What lies along a beam and moves with it between its nodes: a bed, an added mass, a tendon.

A host offers `for_guests(block)`, which gives these arrays for a block of its cells, or None if it
takes no guests. The guest keeps what it needs in its own data, with a row for each of its cells,
whose nodes are the host's.

- "host_cell", and "host_modes" and "host_arms" if the host has those. `unknowns` reads them, so all
  cells of a guest's block must have the same of them, and `kind_of` tells.
- "axes", "corners" and "conditions", for a `Corotation` of the guest's own DOFs.
- "motion" (cells, 7, 6, DOFs): the displacement and the rotation of the centroid, as a series of
  Legendre's Pₙ(2s − 1) in the share s of the cell. Its rows and its nodal columns are in the
  cell's axes. It takes small DOFs, or the deformation in the frame.
- "strain" (cells, 5, 6, DOFs): likewise ε, γy, γz, φ′, κy and κz of the centroid. A fibre at (y, z)
  stretches by ε + z κy − y κz.
- "centroid" (cells, 2): its offset (y, z) from the mesh's line.

For a guest within the section, `room_for_guests(block)` gives "bounds" (cells, 2, 2), the least
and the largest (y, z) from the centroid; "released" (cells, 3, 2), the hinges at each end;
"winds" (cells,), which is 1 where the host counts Wagner's term; and "bow" (cells, 2), by which the
middle of a curved cell lies off its chord. `reach_for_guests()` gives how far the section reaches
from the mesh's line.

For a bed, `bending_flexibility(block)` gives 1 / EI, and `sags(block, degree)` the motion that
loads of up to that degree add while all DOFs are held. A guest that accepts `SpanLoads.of_hosts`
is told of the loads within its hosts' cells.

A guest of a line3 cell lies on its two halves, which `hosts` gives.

The DOFs are `DOFS` at each of the two nodes, and then the `unknowns`.

Those give the host's section forces only as smooth curves. For the true ones, a guest offers
`on_hosts(batch)`: the `fem.SpanLoads`, in global axes and about the centroid, that it puts on the
"host_cell" of each of its rows. They must do the same work as its forces, with the other sign.
"""

from collections.abc import Sequence

import fem_core as fem

from ..common.geometry import ROTATIONS, TRANSLATIONS
from .halves import Halves

DOFS = (*TRANSLATIONS, *ROTATIONS)
MODES = 10
"""How many internal modes a beam cell has."""


def hosts(block: fem.Block) -> list[fem.Block]:
    """The blocks of line cells that may take this guest. Of line3 cells, they are the halves."""
    found = [host for host in block.hosts if hasattr(host.element, "for_guests")]
    return [Halves(host).block if host.cell_type.order == 2 else host for host in found]


def modes(index: fem.Array, name: str = "modes of beams") -> fem.Unknown:
    return fem.Unknown(name, "rotation", index=index, interior=True, width=MODES)


def warping(arms: fem.Array) -> list[fem.Unknown]:
    """The rates of twist at the two ends."""
    return [fem.Unknown("warping of beams", "warping", index=own, interior=True) for own in arms.T]


def unknowns(block: fem.Block) -> Sequence[fem.Unknown]:
    """Those of its hosts, which a guest joins."""
    data = block.data
    found = warping(data["host_arms"]) if "host_arms" in data else []
    return [*found, modes(data["host_modes"])] if "host_modes" in data else found


def kind_of(offered: fem.Arrays) -> tuple[bool, bool]:
    """Equal for hosts whose guests can share a block."""
    return "host_arms" in offered, "host_modes" in offered
