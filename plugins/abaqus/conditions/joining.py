"""Puts the joints of a deck into its model."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby
from typing import cast

import numpy as np

import fem_core as fem

from ..properties.sections import DOFS, Sections, element
from .carrying import Change
from .joints import ALL, MOVES, Joint, Joints
from .supports import Supports


class Joining:
    """Making it adds to `sections.has` the DOFs that joints give to nodes."""

    def __init__(self, joints: Joints, sections: Sections, large: bool) -> None:
        self.joints, self.meshing, self.large = joints, joints.meshing, large
        self.all = [joint for joint in _gathered(joints.all) if len(joint.nodes)]
        if self.all and sections.round:
            raise self.all[0].card.error("is not supported with CAX elements. Use *EQUATION.")
        has, self.thickness = sections.has, sections.thickness
        self.has, self.bare, self.turning = has, ~np.any(has, axis=1), np.any(has[:, 3:], axis=1)
        self.possible = np.isin(ALL, (0, 1, 5) if sections.flat else ALL)
        self.follows = np.zeros(len(has), dtype=bool)
        """Marks the followers of rigid links, which can take no support."""
        self.handles = np.zeros_like(has)
        """The DOFs that only an equation gives."""
        for joint in self.all:
            own = np.isin(ALL, joint.dofs) & self.possible
            if joint.kind == "turn":
                if not self.bare[joint.nodes[0]] or joints.shared[joint.nodes[0]]:
                    raise joint.card.error("needs a ROT NODE that nothing else uses. Add one.")
                self.handles[joint.nodes, :3] = self.possible[3:]
            elif joint.kind in ("equal", "mean"):
                self.handles[np.append(joint.nodes, joint.leaders), :3] = self.possible[:3]
            else:
                has[joint.nodes, :3] |= self.possible[:3]
                has[joint.leaders] |= self.possible if joint.kind == "link" else own
                if joint.kind == "link" and own[3:].any():
                    has[joint.nodes[self.bare[joint.nodes]]] |= self.possible
        self.handles &= ~has & ~sections.idle
        has |= self.handles
        has &= ~sections.idle

    def add_to(self, model: fem.Model, supports: Supports, changes: Iterable[Change]) -> None:
        # The kernel's rigid links take no followers that anything else binds.
        held = np.zeros_like(self.has)
        for change in (change for change in changes if change.key[0] == "BOUNDARY"):
            held[change.where, cast(int, change.key[1])] = True
        self.bound = np.any((held & self.has) | supports.idle[: len(held)], axis=1)
        self.bound[[node for _, terms in supports.equations for node, _, _ in terms]] = True
        self._check_references(self.bound | self.joints.shared)
        for joint in self.all:
            if joint.kind in ("equal", "mean", "turn"):
                self.bound[np.append(joint.nodes, joint.leaders)] = True
        for dof in np.flatnonzero(self.handles.any(axis=0)):
            # A dashpot of zero gives a node its DOF, and nothing else.
            model.add(element("GroundDashpot", 0, DOFS[dof]), np.flatnonzero(self.handles[:, dof]))
        for joint in self.all:
            with joint.place.blamed():
                getattr(self, f"_{joint.kind}")(model, joint)

    def check_turns(self, result: fem.Result, given: fem.Array) -> None:
        """A ROT NODE sums the turns of its body, which is its rotation vector about one axis."""
        for joint in self.all:
            if joint.kind == "turn" and given[joint.nodes, :3].any():
                summed, true = result.displacement[joint.nodes], result.rotation[joint.leaders]
                if np.abs(summed - true).max() > 5e-3 * np.abs(true).max() + 1e-9:
                    raise joint.card.error(
                        "turns far about an axis that changes, which a *BOUNDARY on its ROT NODE "
                        "cannot prescribe. Give it to the DOFs 4 to 6 of the REF NODE."
                    )

    def _check_references(self, engaged: fem.Array) -> None:
        for joint in (joint for joint in self.all if joint.card.keyword == "DISTRIBUTING"):
            node = (joint.nodes if joint.kind == "link" else joint.leaders)[0]
            if engaged[node] and not self.joints.dialect.rule("reference_is_joined", joint.place):
                raise joint.place.error(
                    "In CalculiX the REF NODE of *DISTRIBUTING only passes on its *CLOAD, so the "
                    f"*BOUNDARY, element or constraint at the node {self.meshing.node_ids[node]} "
                    "would not reach the surface. Remove it, or run with --dialect abaqus."
                )

    def _link(self, model: fem.Model, joint: Joint) -> None:
        nodes, leaders = np.broadcast_arrays(joint.nodes, joint.leaders)
        moves = [dof for dof in joint.dofs if dof < 3 and self.possible[dof]]
        turns = [dof for dof in joint.dofs if dof > 2 and self.possible[dof]]
        slides = 0 < len(moves) < self.possible[:3].sum()
        rotating = self.has[nodes, 3:].any(axis=1)
        whole = np.where(rotating, len(turns) == self.possible[3:].sum(), True)
        whole &= (len(moves) == self.possible[:3].sum()) & ~self.bound[nodes]
        whole &= np.bincount(nodes)[nodes] == 1
        self.bound[nodes[whole]] = self.follows[nodes[whole]] = True
        for rows in _lots(nodes, leaders, whole):
            model.link(nodes[rows], leaders[rows])
        turning = self.joints.dialect.rule("coupled_axes_turn", joint.place, slides and self.large)
        for chosen, dofs in ((~whole & rotating, moves + turns), (~whole & ~rotating, moves)):
            for rows in _lots(nodes, leaders, chosen) if dofs else ():
                axes = None if joint.axes is None else joint.axes[rows]
                names = (DOFS[dof] for dof in dofs)
                model.link(nodes[rows], leaders[rows], *names, axes=axes, turning=turning)

    def _couple(self, model: fem.Model, joint: Joint) -> None:
        weights = joint.weights
        if weights is None:
            assert joint.surface is not None
            weights = self._areas(joint)[joint.nodes]
        structural = joint.card.parameters.get("ROTATIONALCOUPLING", "").upper() == "STRUCTURAL"
        if structural and self.turning[joint.nodes].any():
            raise joint.card.error("on shells or beams needs ROTATIONAL COUPLING=CONTINUUM.")
        model.couple(joint.nodes, joint.leaders, weights=weights)

    def _areas(self, joint: Joint) -> fem.Array:
        """∫ N dA at each node."""
        assert joint.surface is not None
        points, areas = self.meshing.points, np.zeros(len(self.meshing.points))
        for cell, nodes, elements in self.joints.faces(joint.surface):
            kind, thickness = fem.cells.cell_type(cell), self.thickness[elements, None] + 0 * nodes
            rule = fem.cells.rule(cell, 2 * kind.order + 1)
            normals = fem.Faces(kind, nodes, False, "3d", thickness).normals(points, rule)
            np.add.at(areas, nodes, np.linalg.norm(normals, axis=-1) @ rule.shape)
        return areas

    def _mean(self, model: fem.Model, joint: Joint) -> None:
        assert joint.weights is not None
        nodes, factors = [*joint.nodes, *joint.leaders], [*joint.weights, -joint.weights.sum()]
        for dof in (dof for dof in MOVES if self.possible[dof]):
            model.constrain(*(([n], DOFS[dof], f) for n, f in zip(nodes, factors, strict=True)))

    def _equal(self, model: fem.Model, joint: Joint) -> None:
        for dof in joint.dofs:
            both = self.has[joint.nodes, dof] & self.has[joint.leaders, dof]
            for rows in _lots(joint.nodes, joint.leaders, both):
                nodes, leaders = joint.nodes[rows], joint.leaders[rows]
                model.constrain((nodes, DOFS[dof], 1), (leaders, DOFS[dof], -1))

    def _turn(self, model: fem.Model, joint: Joint) -> None:
        for dof in np.flatnonzero(self.possible[3:]):
            model.constrain((joint.nodes, DOFS[dof], 1), (joint.leaders, DOFS[dof + 3], -1))

    def _distance(self, model: fem.Model, joint: Joint) -> None:
        for rows in _lots(joint.nodes, joint.leaders, joint.nodes >= 0):
            model.keep_distance(joint.nodes[rows], joint.leaders[rows])

    def _straight(self, model: fem.Model, joint: Joint) -> None:
        model.keep_straight(joint.nodes)

    def _plane(self, model: fem.Model, joint: Joint) -> None:
        model.keep_plane(joint.nodes)


def _gathered(joints: list[Joint]) -> Iterable[Joint]:
    """With the like lines of *MPC as one joint, since a deck may have thousands."""

    def likeness(joint: Joint) -> object:
        pairs = joint.card.keyword == "MPC" and joint.kind not in ("straight", "plane")
        return (joint.kind, joint.dofs) if pairs else joint

    for _, group in groupby(joints, likeness):
        alike = list(group)
        nodes, leaders = ([getattr(j, name) for j in alike] for name in ("nodes", "leaders"))
        yield replace(alike[0], nodes=np.concatenate(nodes), leaders=np.concatenate(leaders))


def _lots(nodes: fem.Array, leaders: fem.Array, chosen: fem.Array) -> Iterable[fem.Array]:
    """The rows of the chosen pairs, in lots with one leader or with no node twice."""
    left = np.flatnonzero(chosen)
    while len(left):
        first = left[np.unique(nodes[left], return_index=True)[1]]
        distinct = first[np.unique(leaders[first], return_index=True)[1]]
        most = np.bincount(leaders[first]).argmax()
        rows = np.sort(max(distinct, first[leaders[first] == most], key=len))
        yield rows
        left = np.setdiff1d(left, rows)
