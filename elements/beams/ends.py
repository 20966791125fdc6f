"""How the ends of a beam's centroid follow its nodes: by a rigid arm, and in their warping."""

from dataclasses import replace

import numpy as np

import fem_core as fem

_TIE, _TRACE = 1e7, 1e-9
"""The stiffness between a node's warping and that of a cell's end, over the cell's own. At a joint
it is a trace, which only lets the node show the mean of its members."""


class Ends:
    """Takes a batch on the nodes to one on the centroid, and its forces back.

    The DOFs of the centroid are six at each end, and then the cell's unknowns.
    """

    def __init__(self, batch: fem.Batch, has_warping_dof: bool) -> None:
        self._outer, self._tied = batch, has_warping_dof
        size = batch.u.shape[1]
        self._own = np.delete(np.arange(size), [6, 13]) if has_warping_dof else slice(None)
        self._arms: fem.Array | None = None
        """(cells, 2, 3): from each node to the centroid, in the shape in which stresses act."""
        self.batch = batch
        if has_warping_dof or "arm" in batch.data:
            self.batch = self._inwards(batch)
            self.batch.scratch = batch.scratch

    def _inwards(self, batch: fem.Batch) -> fem.Batch:
        origin = batch.origin and self._inwards(batch.origin)
        u = np.array(batch.u[:, self._own], order="C")
        if "arm" in batch.data:
            arm, turns = batch.data["arm"].reshape(len(u), -1, 3), u[:, _ROTATIONS]
            shape = (batch.origin or batch).u[:, self._own][:, _ROTATIONS] * batch.block.large
            moved = (fem.rotations.less_identity(shape) @ arm[..., None])[..., 0]
            self._arms = arm + moved
            u[:, _TRANSLATIONS] += moved + np.cross(turns - shape, self._arms)
        return replace(batch, u=u, origin=origin)

    def rates(self, values: fem.Array) -> fem.Array:
        """The rates of the centroid's DOFs, from those (cells, DOFs) of the nodes' own."""
        found = np.array(values[:, self._own], order="C")
        if self._arms is not None:
            found[:, _TRANSLATIONS] += np.cross(found[:, _ROTATIONS], self._arms)
        return found

    def outwards(
        self, force: fem.Array, K: fem.Array | None, acting: fem.Array | None
    ) -> tuple[fem.Array, fem.Array | None]:
        """The forces `acting` (cells, 2, 3) on the arms add stiffness as those turn."""
        if self._arms is not None:
            force = self.on_nodes(force)
            if K is not None:
                K = self.on_nodes(self.on_nodes(K).swapaxes(1, 2)).swapaxes(1, 2)
            for node in range(2 if K is not None and acting is not None else 0):
                assert K is not None and acting is not None
                dyad = acting[:, node, :, None] * self._arms[:, node, None]
                turns = slice(6 * node + 3, 6 * node + 6)
                K[:, turns, turns] += (dyad + dyad.swapaxes(1, 2)) / 2
                K[:, turns, turns] -= np.einsum("cii->c", dyad)[:, None, None] * np.eye(3)
        return self.widened(force), None if K is None else self.widened(K, 2)

    def on_nodes(self, values: fem.Array) -> fem.Array:
        """Rows (cells, ..., DOFs) over the DOFs of the centroid, as rows over the nodes' own."""
        if self._arms is None:
            return values
        arms = self._arms.reshape(len(values), *[1] * (values.ndim - 2), 2, 3)
        found = values.copy()
        found[..., _ROTATIONS] += np.cross(arms, values[..., _TRANSLATIONS])
        return found

    def widened(self, values: fem.Array, axes: int = 1) -> fem.Array:
        """With zeros for the nodes' own warping, along the last one or two axes."""
        for axis in range(-axes, 0) if self._tied else ():
            values = np.insert(values, [6, 12], 0.0, axis=axis)
        return values

    def add_ties(self, force: fem.Array, K: fem.Array | None) -> None:
        """Between the warping of each node and that of the cell's end."""
        data, u = self._outer.data, self._outer.u
        for end, (node, own) in enumerate([(6, 14), (13, 15)] if self._tied else ()):
            k = data["warping_stiffness"] * np.where(data["tied"][:, end], _TIE, _TRACE)
            force[:, [node, own]] += (k * (u[:, node] - u[:, own]))[:, None] * [1, -1]
            if K is not None:
                K[:, [node, own, node, own], [node, own, own, node]] += np.outer(k, [1, 1, -1, -1])

    def with_loads_on_arms(self, force: fem.Array, loads: fem.Array) -> fem.Array:
        """The nodes were given `loads` (cells, 2, 3) that act at the other end of the arms."""
        assert self._arms is not None
        turns = _ROTATIONS + np.array([[0], [self._tied]])
        force[:, turns] -= np.cross(self._arms, loads)
        return force


_TRANSLATIONS = np.array([[0, 1, 2], [6, 7, 8]])
_ROTATIONS = _TRANSLATIONS + 3
