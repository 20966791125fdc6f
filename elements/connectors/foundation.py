"""An elastic foundation under faces and lines."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.polynomial import legendre

import fem_core as fem

from ..common.geometry import TRANSLATIONS, dots, lengths
from ..sections.halves import Halves, has_halves, merged
from . import beam_bed, bed_mass, on_beams, spreads
from .attachments import OnFaces
from .bedding import below, soil_side


class Foundation(OnFaces):
    """Winkler's bed of springs: a pressure of `modulus` per movement across the face.

    That is a force per length³, or per length² on a line.
    `tangential` is the same along it. It pulls as well as pushes, and its force is no reaction.

    The field "foundation_pressure" is positive in bearing. The soil lies outside a solid, and below
    a sheet or a line. A sheet with no underside has it outside, or if flat where its normal points.
    On a line the field is a force per length. A vertical one bears on whichever side it moves to.

    >>> soil = Foundation(modulus=4e7)
    """

    grounded, accepts = TRANSLATIONS, (fem.SpanLoads.of_hosts,)

    def __init__(self, modulus: fem.checks.Varying, tangential: fem.checks.Varying = 0) -> None:
        self.modulus = fem.checks.varying("modulus", modulus, at_least=0)
        self.tangential = fem.checks.varying("tangential", tangential, at_least=0)

    def kinds_of_cells(self, block: fem.Block) -> fem.Array:
        """Long cells need more terms, which the short ones should not pay for."""
        kinds = super().kinds_of_cells(block)
        if block.cell_type.name == "line3" and kinds.any():
            return self.kinds_of_cells(block.halves()).reshape(-1, 2).max(axis=1)
        if not kinds.any():
            return kinds
        waves = beam_bed.lengths_in_waves(block, *self._spreads(block))
        return kinds + 8 * (waves.max(axis=1) > beam_bed.SHORT)

    def _spreads(self, block: fem.Block) -> tuple[fem.Diagram, fem.Diagram]:
        across = spreads.spread(block, "modulus", self.modulus)
        return across, spreads.spread(block, "tangential", self.tangential)

    def prepare(self, block: fem.Block) -> fem.Arrays:
        if halved := on_beams.by_halves(block, self.prepare, "stiffness"):
            return halved
        block = replace(block, data=on_beams.hosted(block))
        if data := dict(block.data):
            data |= beam_bed.prepared(block, *self._spreads(block))
        else:
            data["stiffness"] = self._matrix(block, "modulus", self.modulus, True, False)
            if callable(self.tangential) or np.any(self.tangential) or np.ndim(self.tangential):
                data["stiffness"] += self._matrix(block, "tangential", self.tangential, False, True)
        assert block.faces is not None
        has, rule = [name in block.translations for name in TRANSLATIONS], self.rule(block)
        modulus = block.section("modulus", self.modulus, rule)
        area, unit = self._geometry(block, rule)
        if not block.faces.is_surface:
            tangent, unit = unit, below(unit)
            if (vertical := ~unit.any(axis=2)).any():
                across = np.eye(3) - tangent[..., None] * tangent[..., None, :]
                data["sideways"] = ((modulus * vertical)[..., None, None] * across)[..., has]
        elif not block.faces.bounds_solid:
            unit = unit * soil_side(block, (area[..., None] * unit).sum(axis=1))[:, None, None]
        data["pressure"] = (modulus[..., None] * unit)[..., has]
        return data

    def among(self, block: fem.Block, others: Sequence[fem.Block]) -> fem.Arrays:
        super().among(block, others)
        if "sags" not in (own := on_beams.as_lines(block)).data:
            return {}
        others = [on_beams.as_lines(other) for other in others if on_beams.is_hosted(other)]
        beam_bed.check_alone(own, others)
        data = bed_mass.prepared(own, others)
        return data if own is block else Halves(block).data(data)

    def mass(self, block: fem.Block) -> fem.Array | None:
        """It has none of its own, but changes the shapes in which long beam cells move."""
        if "sag_mass" not in (own := on_beams.as_lines(block)).data:
            return None
        bed_mass.check_length(own)
        return own.data["sag_mass"] if own is block else Halves(block).summed(own.data["sag_mass"])

    def check_response(self, block: fem.Block) -> None:
        if "sag_mass" in (own := on_beams.as_lines(block)).data:
            bed_mass.check_length(own, bed_mass.RESPONDS)

    def forces(self, batch: fem.Batch) -> tuple[fem.Array, fem.Array]:
        K = batch.data["stiffness"]
        added = beam_bed.force_of_loads(on_beams.on_halves(batch))
        if has_halves(batch.block) and isinstance(added, np.ndarray):
            added = Halves(batch.block).summed(added)
        added = added + self._found_force(batch)
        return np.einsum("cij,cj->ci", K, batch.u) + added, K

    def check_buckling(self, batch: fem.Batch, origin: fem.Batch, factor: float) -> None:
        batch = on_beams.on_halves(batch)
        if "waves" in batch.data and batch.data["waves"].max() > 5:
            where = batch.block.describe(int(batch.data["waves"].argmax()))
            fem.warn(
                f"On its Foundation, {where} would buckle in more waves than one cell can follow, "
                "so the factor may be off. Divide it."
            )

    def check_host_forces(
        self, block: fem.Block, hosts: Sequence[tuple[fem.Block, Callable[[], fem.Array]]]
    ) -> None:
        own = on_beams.as_lines(block)
        if "sags" not in own.data or own.data["waves"].max() <= beam_bed.BENT:
            return
        axial, each = np.zeros(len(block)), len(own) // len(block)
        for host, forces in hosts:
            if host.cell_type is block.cell_type and hasattr(host.element, "for_guests"):
                rows, theirs = on_beams.shared_rows(block, host)
                if len(rows):
                    chord = own.data["chord"][each * rows]
                    axial[rows] += dots(forces()[theirs, :3], chord) / lengths(chord)
        beam_bed.check_axial_force(own, axial.repeat(each))

    def found_data(self, batch: fem.Batch) -> fem.Arrays:
        """What it bears in a found shape, from which it then measures."""
        pressure = self.fields(batch)["foundation_pressure"]
        return {"found_force": self.forces(batch)[0], "found_pressure": pressure}

    def _found_force(self, batch: fem.Batch) -> fem.Array | float:
        if "found_force" not in batch.data:
            return 0.0
        if on_beams.is_hosted(batch.block):
            return batch.data["found_force"]
        force = batch.data["found_force"].reshape(*batch.block.nodes.shape, -1)
        lacking = len(batch.block.translations) - force.shape[2]  # A harmonic adds uz.
        return np.pad(force, ((0, 0), (0, 0), (0, lacking))).reshape(batch.u.shape)

    def fields(self, batch: fem.Batch) -> fem.Arrays:
        if has_halves(batch.block):
            return {k: merged(v) for k, v in self.fields(on_beams.on_halves(batch)).items()}
        if "pressure" not in batch.data:
            return {}
        rule = self.rule(batch.block)
        if "moves" in batch.data:
            series = beam_bed.solved(batch)[0]
            moved = legendre.legvander(rule.points[:, 0], series.shape[1] - 1) @ series
        else:
            moved = rule.shape @ batch.u.reshape(*batch.block.nodes.shape, -1)
        pressure = dots(batch.data["pressure"], moved) + batch.data.get("found_pressure", 0.0)
        if "sideways" in batch.data:
            pressure += lengths(np.einsum("cqij,cqj->cqi", batch.data["sideways"], moved))
        return {"foundation_pressure": pressure}

    def diagrams(self, batch: fem.Batch) -> dict[str, fem.Diagram]:
        """Along beams, the pressure between the nodes."""
        if has_halves(batch.block):
            halves = Halves(batch.block)
            return {
                k: halves.diagram(v) for k, v in self.diagrams(on_beams.on_halves(batch)).items()
            }
        if "moves" not in batch.data or "found_pressure" in batch.data:
            return {}
        return {"foundation_pressure": beam_bed.pressure(batch)}

    def on_hosts(self, batch: fem.Batch) -> fem.SpanLoads:
        return beam_bed.as_loads(on_beams.on_halves(batch))
