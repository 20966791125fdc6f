"""The stave silo, and what an engineer asks of it."""

import copy
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

import fem_core as fem

from . import stability
from .element import SiloWall
from .modes import FrequencyTable, SiloMode, named, shell_frequencies
from .parts import Hoops, StoredMaterial, check_elastic
from .pressures import HoopTension, Pressures, hoop_tension, janssen
from .wall import Wall


@dataclass(frozen=True, eq=False)
class Earthquake:
    """Peaks at the base. The fixed course moves with the ground, and is in none of the modes."""

    result: Any
    """That of `ResponseSpectrum`."""
    base_shear: float
    """A force along x."""
    overturning_moment: float
    """Force × length, about the base."""
    fixed_course_mass: float
    """It is zero with `base="joint"`."""
    fixed_course_shear: float
    """Its mass times the spectrum at a period of zero. It is not in `base_shear`."""
    fixed_course_moment: float
    """Force × length: that of `fixed_course_shear` about the base."""
    restoring_moment: float | None = None
    """Weight × radius, beyond which the silo lifts. It is None where g is not known."""

    def __str__(self) -> str:
        return (
            f"{'':<22}{'modes':>12}{'fixed course':>14}\n"
            f"{'base shear':<22}{self.base_shear:12.5g}{self.fixed_course_shear:14.5g}\n"
            f"{'overturning moment':<22}{self.overturning_moment:12.5g}"
            f"{self.fixed_course_moment:14.5g}"
        ) + (
            f"\n{'restoring moment':<22}{self.restoring_moment:12.5g}"
            if self.restoring_moment
            else ""
        )


class StaveSilo(SiloWall):
    """A wall of rigid staves, with springs in its joints (after Sasaki, Yoshimura and Kumagai).

    `radius` is at the middle of the wall, and a course has `staves` staves. `reduction` scales
    every spring of the joints: calibrate it, or take 0.02. The paper's 0.011 does not carry over.
    `contact` is the share of a stave's height that touches its neighbour. With `base="fixed"`
    the lowest course is held, and with "joint" it stands on a joint. `roof_mass` sways with the
    top course. `stave_width` is only checked. It, `radius`, `stave_height` and `thickness` are
    lengths.

    A result warns where the silo lifts and, with the coefficient `joint_friction`, where it slides.
    Outside SI units that needs `gravity`, the acceleration g.

    It is linear, and has no vertical motion, so it sways as a shear beam. Its DOFs are ux, uz,
    "stave_turn" and "stave_tilt". Fields, per length of each horizontal joint: "joint_shear",
    "joint_radial_shear" and "joint_moment".

    >>> from fem_core.materials import Elastic
    >>> concrete = Elastic(E=24.5e9, nu=1 / 6, density=2110)
    >>> silo = StaveSilo(concrete, 3.05, 86, 18, stave_height=0.762, thickness=0.08, reduction=0.02)
    """

    def __init__(
        self,
        material: fem.Material,
        radius: float,
        staves: int,
        courses: int,
        stave_height: float,
        thickness: float,
        reduction: float,
        contact: float = 2 / 3,
        hoops: Hoops | None = None,
        base: str = "fixed",
        *,
        stored: StoredMaterial | None = None,
        roof_mass: float = 0,
        stave_width: float | None = None,
        joint_friction: float | None = None,
        gravity: float | None = None,
    ) -> None:
        number = fem.checks.number
        check_elastic(material, "The staves")
        number("The staves' density", material.density, above=0)
        number("The staves' Poisson's ratio nu", vars(material)["nu"], at_least=0)
        for name, given, kind in (("hoops", hoops, Hoops), ("stored", stored, StoredMaterial)):
            if given is not None and not isinstance(given, kind):
                raise fem.ModelError(f"{name} must be elements.{kind.__name__}(...), or None.")
        radius = number("radius", radius, above=0)
        wall = Wall(
            material,
            radius,
            fem.checks.count("staves", staves, 3, at_most=10_000),
            fem.checks.count("courses", courses, 2, at_most=10_000),
            number("stave_height", stave_height, above=0),
            number("thickness", thickness, above=0, below=2 * radius),
            number("reduction (0.02 for 2 %)", reduction, above=0, at_most=1),
            number("contact", contact, above=0, at_most=1),
            hoops,
            stored,
            number("roof_mass", roof_mass, at_least=0),
            None if joint_friction is None else number("joint_friction", joint_friction, above=0),
            None if gravity is None else number("gravity", gravity, above=0),
        )
        self._wall, self.base = wall, fem.checks.choice("base", base, ("fixed", "joint"))
        for part, top in (
            ("A hoop", hoops.heights.max() if hoops else 0),
            ("The stored material", stored.height if stored else 0),
        ):
            if top > wall.height * (1 + 1e-9):
                raise fem.ModelError(
                    f"{part} reaches a height of {top:g}, above the wall's {wall.height:g}, which "
                    "is courses × stave_height."
                )
        if hoops and hoops.diameter > wall.thickness:
            fem.warn(
                f"The hoops, of {hoops.diameter:g}, are thicker than the wall. Check the unit."
            )
        width = 2 * wall.half_sizes[0]
        if stave_width is not None and (
            abs(number("stave_width", stave_width, above=0) / width - 1) > 0.05
        ):
            fem.warn(
                f"{staves} staves close the ring at a width of {width:.4g}, which is used, and not "
                f"at {stave_width:g}. Check the radius and the number of staves."
            )

    def saved_arguments(self) -> dict[str, Any]:
        return vars(self._wall) | {"stave_width": None}

    @property
    def reduction(self) -> float:
        """The factor on every spring of the joints."""
        return self._wall.reduction

    @property
    def height(self) -> float:
        """Of the wall: courses × stave_height."""
        return self._wall.height

    def model(self) -> fem.Model:
        """The supported silo, with the node groups "base" and "top"."""
        wall = self._wall
        heights = np.append(0.0, wall.centres) if self.base == "joint" else wall.centres
        nodes = np.arange(len(heights))
        mesh = fem.Mesh(
            np.column_stack([np.full(len(heights), wall.radius), heights]),
            {"line": np.column_stack([nodes[:-1], nodes[1:]])},
            {"base": nodes[:1], "top": nodes[-1:]},
        )
        model = fem.Model(mesh)
        model.add(self)
        model.fix("base")
        return model

    def filled(self, stored: StoredMaterial | None) -> Self:
        """The same silo with other contents, or empty."""
        wall: dict[str, Any] = vars(self._wall) | {"stored": stored}
        return type(self)(**wall, base=self.base)

    def calibrated(self, frequency: float) -> Self:
        """The silo with the `reduction` at which it sways at `frequency` when it is empty.

        `frequency` is in cycles per unit time. An error of 5 % in it gives 10 % in the factor.
        Ovalling is slower than sway, so make sure that the measured peak is sway.
        """
        from scipy.optimize import brentq

        frequency = fem.checks.number("frequency", frequency, above=0)

        def sway(root: float) -> float:
            return self._with(reduction=root**2, stored=None)._modes(1, 1)[0].frequency

        low, high = sway(1e-4), sway(1.0)
        if not low <= frequency <= high * (1 + 1e-12):
            raise fem.ModelError(
                f"No reduction factor makes this silo sway at {frequency:g}: factors from 1e-8 to "
                f"1 give {low:.4g} to {high:.4g}. Check the units, and that it is the first sway."
            )
        root = brentq(lambda root: sway(root) - min(frequency, high), 1e-4, 1.0, xtol=1e-13)
        self._with(stored=None)._warn_of_range([1])
        return self._with(reduction=root**2)

    def frequency_table(
        self,
        harmonics: Sequence[int] = (0, 1, 2),
        modes: int = 3,
        *,
        shells: bool = True,
        shell_height: float | None = None,
    ) -> FrequencyTable:
        """The lowest `modes` of each harmonic, with their kinds.

        With `shells`, those of a monolithic wall stand beside them, by default of equal height.
        """
        count = fem.checks.count
        waves = [count("A harmonic", n, 0) for n in np.ravel(harmonics).tolist()]
        height = self.height if shell_height is None else shell_height
        height, modes = fem.checks.number("shell_height", height, above=0), count("modes", modes)
        rows: list[SiloMode] = []
        for n in waves:
            found = self._modes(n, modes)
            if shells:
                held, free = (
                    shell_frequencies(self._wall, height, n, modes, restrained).tolist()
                    for restrained in (True, False)
                )
                found = [
                    replace(mode, restrained_shell=a, free_shell=b)
                    for mode, a, b in zip(found, held, free, strict=False)
                ]
            rows += found
        self._warn_of_range(waves or [1])
        _warn_of_high_modes(modes)
        return FrequencyTable(rows)

    def mode_kinds(self, result: Any) -> FrequencyTable:
        """The kind of each mode of this silo's `Modal` or `ResponseSpectrum` result."""
        if not hasattr(result, "frequencies"):
            raise fem.ModelError("mode_kinds needs the result of Modal or ResponseSpectrum.")
        _warn_of_high_modes(len(result.frequencies))
        return FrequencyTable(_named(result, result.frequencies))

    def pressures(self, heights: ArrayLike) -> Pressures:
        """Janssen's, of the stored material at rest. Discharge and silage juice add to them."""
        heights = fem.checks.numbers("heights", heights, at_least=0)
        return janssen(self._wall, self._stored(), heights)

    def hoop_tension(self) -> HoopTension:
        """The force that each hoop needs to hold those pressures, beside its pretension."""
        wall = self._wall
        if wall.hoops is None:
            raise fem.ModelError("The silo has no hoops. Give it hoops=elements.Hoops(...).")
        found = hoop_tension(wall, wall.hoops, self._stored())
        if found.pretension is not None:
            self._warn_of_open_joints()
        return found

    def earthquake(
        self,
        spectrum: ArrayLike | Callable[[float], float],
        modes: int = 3,
        combination: str = "SRSS",
        damping: float = 0.05,
    ) -> Earthquake:
        """Runs `ResponseSpectrum` along x, and puts the fixed course's own inertia beside it."""
        analysis = fem.registry.get("analyses", "ResponseSpectrum")(
            spectrum, (1, 0, 0), modes, combination, damping, missing_mass=False
        )
        result = self.model().solve(analysis, name="earthquake")
        wall, g = self._wall, stability.gravity(self._wall)
        mass = wall.staves * wall.mass(1)[0, 0, 0] if self.base == "fixed" else 0.0
        ground = spectrum(0.0) if callable(spectrum) else analysis.spectrum[0, 1]
        if (
            mass
            and not callable(spectrum)
            and len(analysis.spectrum) > 1
            and analysis.spectrum[0, 0]
        ):
            fem.warn("The spectrum lacks the period 0. The fixed course takes its first value.")
        shear = float(mass * fem.checks.number("The spectrum at the period 0", ground, at_least=0))
        return Earthquake(
            result,
            float(result.base_shear[0]),
            float(result.overturning_moment[2]),
            float(mass),
            shear,
            shear * wall.stave_height / 2,
            g and wall.radius * float(stability.weight_above(wall, np.zeros(1, int), g)[0]),
        )

    def base_forces(self, result: fem.Result) -> tuple[fem.Array, fem.Array]:
        """The shear along x that the wall puts on its base in each frame, and its moment.

        As in `earthquake`, the fixed course's own inertia is left out. So is damping.
        """
        if result.harmonic != 1 or hasattr(result, "frequencies"):
            raise fem.ModelError(
                "base_forces needs a Dynamic or LinearStatic result at harmonic=1."
            )
        half_ring = self._wall.staves * self._wall.half_sizes[0]
        shears = half_ring * np.array(
            [f.field("joint_radial_shear") - f.field("joint_shear") for f in result.frames]
        )
        return shears[:, 0], shears @ np.diff(self._wall.centres, prepend=0)[-shears.shape[1] :] + (
            shears[:, 0] * self._wall.centres[0] * (self.base == "fixed")
        )

    def _with(self, **changes: Any) -> Self:
        other = copy.copy(self)
        other._wall = replace(self._wall, **changes)
        return other

    def _stored(self) -> StoredMaterial:
        if self._wall.stored is None:
            raise fem.ModelError("The silo is empty. Use silo.filled(StoredMaterial(...)).")
        return self._wall.stored

    def _modes(self, n: int, count: int) -> list[SiloMode]:
        """With no warnings, which the caller gives once."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", fem.FemWarning)
            with fem.Eigenproblem(self.model(), None, n) as problem:
                frequencies = problem.vibration(count) / (2 * np.pi)
                return _named(problem.result(fem.Result), frequencies)


def _named(result: fem.Result, frequencies: fem.Array) -> list[SiloMode]:
    block = next((b for b in result.blocks if isinstance(b.element, StaveSilo)), None)
    if block is None or not isinstance(silo := block.element, StaveSilo):
        raise fem.ModelError("This result is not of a stave silo.")
    nodes = np.zeros(silo._wall.courses + 1, dtype=int)
    nodes[block.data["course"]] = block.nodes
    shapes = np.array(
        [[mode.dof(name)[nodes[:-1]] for name in silo.dofs] for mode in result.frames]
    )
    return named(silo._wall, result.harmonic, frequencies, shapes.swapaxes(1, 2))


def _warn_of_high_modes(count: int) -> None:
    if count > 3:
        fem.warn("Only the first three modes of a harmonic were compared with published figures.")
