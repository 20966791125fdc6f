"""A bed or a mass along beams, which moves with them between their nodes."""

import numpy as np
from numpy.polynomial import legendre

import fem_core as fem

from ..sections import guests

DEGREE = 6
"""That of the series of a host's motion."""
_SQUARES = 1 / (2 * np.arange(DEGREE + 1) + 1)


def hosts_of(block: fem.Block) -> list[tuple[fem.Array, fem.Arrays]]:
    """Rows of a block on faces, each with what the beams on those cells offer a guest."""
    if block.cell_type.name != "line" or block.faces is None or block.faces.is_surface:
        return []
    size, free, found = len(block.mesh.points), np.ones(len(block), dtype=bool), []
    wanted = block.nodes.astype(np.int64) @ [size, 1]
    order = wanted.argsort(kind="stable")
    rising = wanted[order]
    for host in block.hosts:
        if host.cell_type is not block.cell_type or not hasattr(host.element, "for_guests"):
            continue
        keys = host.nodes.astype(np.int64) @ [size, 1]
        places = np.minimum(rising.searchsorted(keys), len(rising) - 1)
        taken = np.flatnonzero((rising[places] == keys) & free[order[places]])
        rows, first = np.unique(order[places[taken]], return_index=True)
        if len(rows) and (offered := host.element.for_guests(host.cut(taken[first]))) is not None:
            free[rows] = False
            found.append((rows, offered))
    return found


def kinds(block: fem.Block) -> fem.Array:
    """(cells,): a number that is equal for the cells whose hosts have the same DOFs."""
    found = np.zeros(len(block), dtype=int)
    for rows, offered in hosts_of(block):
        found[rows] = 1 + np.dot(guests.kind_of(offered), [1, 2])
    return found


def hosted(block: fem.Block) -> fem.Arrays:
    """For a block of one kind: the numbers of its hosts, and "moves" (cells, 7, 3, DOFs), the
    series of their displacement in global axes. It is empty where there is no beam."""
    if not (found := hosts_of(block)):
        return {}
    order = np.concatenate([rows for rows, _ in found]).argsort()
    offered = {k: np.concatenate([own[k] for _, own in found])[order] for k in found[0][1]}
    axes, moves = offered["axes"], offered["motion"][:, :, :3].copy()
    nodal = moves[..., :12]
    moves[..., :12] = (nodal.reshape(len(axes), -1, 3) @ axes).reshape(nodal.shape)
    numbers = {name: own for name, own in offered.items() if name.startswith("host_")}
    return numbers | {"moves": axes.swapaxes(1, 2)[:, None] @ moves}


def resisting(moves: fem.Array, rule: fem.cells.Rule, weighted: fem.Array) -> fem.Array:
    """(cells, 7, 3, DOFs): the series of the force per share, that a matrix gives the motion.

    `weighted` (cells, points, 3, 3) is that matrix times the length of each point of the rule.
    """
    P = legendre.legvander(rule.points[:, 0], DEGREE)
    at_points = weighted @ np.einsum("qn,cnij->cqij", P, moves)
    return np.einsum("qn,cqij->cnij", P / _SQUARES, at_points)


def matrix(moves: fem.Array, force: fem.Array) -> fem.Array:
    """(cells, DOFs, DOFs), from that `force`."""
    flat = (len(moves), -1, moves.shape[3])
    return (moves * _SQUARES[:, None, None]).reshape(flat).swapaxes(1, 2) @ force.reshape(flat)
