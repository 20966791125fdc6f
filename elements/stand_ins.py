"""What takes the place of a membrane or a cable while a shape is found.

It has the given stress and no stiffness, in a shape that its history holds. That stress is taken as
the second Piola-Kirchhoff one, so the forces are linear in the positions (Bletzinger and Ramm). For
a cable, that is Schek's force density.
"""

from dataclasses import replace
from typing import Any

import numpy as np

import fem_core as fem

from .geometry import dots, lengths, tangents


class StandIn(fem.Element):
    loaded_on = "cell"

    def __init__(self, element: Any) -> None:
        self.element, self.cell_types, self.accepts = element, element.cell_types, element.accepts

    def given(self, block: fem.Block) -> tuple[fem.Array, fem.Array, fem.Array]:
        """In the block's shape: the gradients (cells, points, nodes, k), S (…, k, k), and sizes."""
        raise NotImplementedError

    def rule(self, block: fem.Block) -> fem.cells.Rule:
        return self.element.rule(block)

    def prepare(self, block: fem.Block) -> fem.Arrays:
        self.element.volumes(block, self.rule(block))  # It refuses faulty cells.
        return {"first_size": self.given(block)[2]}

    def initial_state(self, block: fem.Block) -> fem.Arrays:
        return {"shape": np.zeros_like(block.points)}

    def has_history(self, block: fem.Block) -> bool:
        return False

    def check_imposed(self, name: str) -> None:
        raise fem.ModelError(f"the stress of {self!r} is given, so no {name} can change it.")

    def weight(self, block: fem.Block, acceleration: fem.Array) -> fem.Array:
        found = replace(block, element=self.element, points=block.mesh.points[block.nodes])
        return self.element.weight(found, acceleration)

    def forces(self, batch: fem.Batch) -> tuple[fem.Array, fem.Array | None]:
        x, dN, S, size = self._state(batch)
        growth = size / batch.data["first_size"]
        if not (growth.min() > 1e-4 and growth.max() < 1e4):
            raise fem.Cutback(f"it {'grows without end' if growth.max() > 1e4 else 'collapses'}")
        batch.new["shape"] = batch.u.reshape(x.shape)
        between = _between_nodes(dN, S, size)
        K = np.kron(between, np.eye(3)) if batch.needs_stiffness else None
        return (between @ x).reshape(batch.u.shape), K

    def fields(self, batch: fem.Batch) -> fem.Arrays:
        """How far the last step has changed the stress, and moved across the cell."""
        x, dN, S, _ = self._state(batch)
        g = dN.swapaxes(2, 3) @ x[:, None]
        frame, stretch = _orthonormal(g)
        J = np.prod(np.diagonal(stretch, axis1=2, axis2=3), axis=2)[..., None, None]
        size = np.maximum(np.abs(S).max(axis=(2, 3)), 1e-300)
        error = np.abs(stretch @ S @ stretch.swapaxes(2, 3) / J - S).max(axis=(2, 3)) / size
        step = self.rule(batch.block).shape @ (batch.u.reshape(x.shape) - batch.old["shape"])
        across = step - np.einsum("cqk,cqki->cqi", dots(frame, step[:, :, None]), frame)
        return {"stress_error": error, "normal_movement": lengths(across)}

    def hand_over(self, batch: fem.Batch) -> fem.Arrays:
        """The true force, or force per length, as a tensor in global axes."""
        x, dN, S, _ = self._state(batch)
        g = dN.swapaxes(2, 3) @ x[:, None]
        J = np.prod(np.diagonal(_orthonormal(g)[1], axis1=2, axis2=3), axis=2)
        return {"found_force": g.swapaxes(2, 3) @ S @ g / J[..., None, None]}

    def _state(self, batch: fem.Batch) -> tuple[fem.Array, ...]:
        block = batch.block
        u = batch.u.reshape(block.points.shape)
        given = self.given(replace(block, points=block.points + batch.old["shape"]))
        return block.local_points + (u - u[:, :1]), *given

    def __repr__(self) -> str:
        return repr(self.element)


class Film(StandIn):
    def given(self, block: fem.Block) -> tuple[fem.Array, fem.Array, fem.Array]:
        rule = self.rule(block)
        along = tangents(block, rule)
        S = np.zeros((*along.shape[:2], 2, 2))
        for axis, force in enumerate(self.element.prestress):
            S[..., axis, axis] = block.section("prestress", force, rule, at_least=0)
        area = lengths(np.cross(along[:, :, 0], along[:, :, 1])) * rule.weights
        return self.element.frames(block, along)[1], S, area


class String(StandIn):
    def given(self, block: fem.Block) -> tuple[fem.Array, fem.Array, fem.Array]:
        rule = self.rule(block)
        length = lengths(tangents(block, rule))
        force = block.section("pretension", self.element.pretension, rule, at_least=0)
        return (
            rule.gradient / length[..., None],
            force[..., None, None],
            length[..., 0] * rule.weights,
        )


def _orthonormal(g: fem.Array) -> tuple[fem.Array, fem.Array]:
    """A frame whose first vector is along g₁, and the components (frame, g) of g in it."""
    frame = g / lengths(g)[..., None]
    if g.shape[2] == 2:
        second = g[:, :, 1] - dots(g[:, :, 1], frame[:, :, 0])[..., None] * frame[:, :, 0]
        frame[:, :, 1] = second / lengths(second)[..., None]
    return frame, np.einsum("cqki,cqli->cqkl", frame, g)


@fem.compiled
def _between_nodes(dN: fem.Array, S: fem.Array, size: fem.Array) -> fem.Array:
    """∫ N_a,k S_kl N_b,l"""
    cells, points, nodes, axes = dN.shape
    found = np.zeros((cells, nodes, nodes))
    for c in range(cells):
        for q in range(points):
            for k in range(axes):
                for a in range(nodes):
                    weight = size[c, q] * S[c, q, k, k] * dN[c, q, a, k]
                    for b in range(nodes):
                        found[c, a, b] += weight * dN[c, q, b, k]
    return found
