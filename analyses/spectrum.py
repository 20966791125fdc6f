"""Peak response to an earthquake, from its response spectrum."""

import os
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

import fem_core as fem

from .options import MOST_MODES
from .shapes import listed
from .spectrum_result import SpectrumResult, peak
from .transfer import transferred

_RIGID = 0.05
"""The share within which the spectrum stays at its zero-period value, where modes are rigid."""


class ResponseSpectrum(fem.Analysis[SpectrumResult]):
    """Combines the lowest `modes` about `start`, each at the acceleration of its period.

    `spectrum` is pairs (period, acceleration), a file of them, or a function of the period.
    `direction` is a vector, whose length scales the spectrum, or a list of them, which are
    combined by SRSS. `combination` is "CQC", at the ratio `damping`, or "SRSS". In axisymmetry the
    ground moves along x, at harmonic 1, or along y. With `missing_mass`, the mass that the modes
    leave out moves with the ground, at the acceleration of the period 0.
    """

    def __init__(
        self,
        spectrum: ArrayLike | str | os.PathLike[str] | Callable[[float], float],
        direction: ArrayLike,
        modes: int = 12,
        combination: str = "CQC",
        damping: float = 0.05,
        *,
        about: ArrayLike = (0, 0, 0),
        missing_mass: bool = True,
    ) -> None:
        if isinstance(spectrum, str | os.PathLike):
            spectrum = fem.read_table(spectrum, 2)
        self.spectrum = (
            spectrum if callable(spectrum) else fem.checks.numbers("spectrum", spectrum, at_least=0)
        )
        if not callable(self.spectrum) and (
            self.spectrum.shape[1:] != (2,)
            or not len(self.spectrum)
            or (np.diff(self.spectrum[:, 0]) <= 0).any()
        ):
            raise fem.ModelError(
                "spectrum must list pairs (period, acceleration), with rising periods."
            )
        rows = np.atleast_2d(fem.checks.numbers("direction", direction))
        self.directions = np.array(
            [fem.checks.vector("direction", row, nonzero=True) for row in rows]
        )
        self.modes = fem.checks.count("modes", modes, at_most=MOST_MODES)
        self.combination = fem.checks.choice(
            "combination", str(combination).upper(), ("CQC", "SRSS")
        )
        self.damping = fem.checks.number("damping (0.05 for 5 %)", damping, above=0, below=1)
        self.about = fem.checks.vector("about", about)
        self.missing_mass = bool(missing_mass)

    def run(self, model: fem.Model, start: fem.Result | None) -> SpectrumResult:
        with fem.Eigenproblem(model, transferred(model, start), self._harmonic(model)) as problem:
            omega = problem.vibration(self.modes)
            if not omega.all():
                raise fem.ModelError(
                    "The model has a frequency of zero, so it is not held. Add supports."
                )
            factors, shares = zip(*(self._share(problem, d) for d in self.directions), strict=True)
            amplitudes = np.array(factors) * self._accelerations(2 * np.pi / omega) / omega**2
            alike, rigid = omega, np.zeros(len(omega), dtype=bool)
            if self.missing_mass:
                ground, count = self._ground(2 * np.pi / omega[-1]), len(self.directions)
                for direction in self.directions:
                    problem.add_missing_mass(ground * direction)
                amplitudes = np.hstack([amplitudes, np.eye(count)])
                # All that is rigid moves with the ground, so it counts as of one frequency.
                rigid = self._are_rigid(2 * np.pi / omega, ground)
                together = omega[rigid].min(initial=1e9 * omega[-1])
                alike = np.append(np.minimum(omega, together), [together] * count)
            for direction, share in zip(self.directions, shares, strict=True):
                if share < 0.9 and not rigid.any():
                    fem.warn(
                        f"The modes hold only {share:.0%} of the mass along "
                        f"({listed(direction + 0.0)}), less than 90 %. Ask for more modes."
                    )
            covariance = self._correlation(alike) * (amplitudes.T @ amplitudes)
            problem.check_peaks(covariance)
            forces, moments = np.split(problem.inertia_resultants(self.about), 2)
            return problem.result(
                SpectrumResult,
                frequencies=omega / (2 * np.pi),
                mass_shares=np.array(shares),
                base_shear=peak(forces.T, covariance),
                overturning_moment=peak((moments + problem.sway_moments()).T, covariance),
                covariance=covariance,
            )

    def _share(self, problem: fem.Eigenproblem, direction: fem.Array) -> tuple[fem.Array, float]:
        """The participation factors, and the share of the free mass that the modes hold."""
        factors, free = problem.participation(direction)
        if free <= 0 or (direction[2] and "uz" not in problem.result(fem.Result).dof_names):
            raise fem.ModelError(
                f"No mass is free to move along ({listed(direction + 0.0)}). Choose another "
                "direction, or free a DOF that has mass."
            )
        return factors, factors @ factors / free

    def _harmonic(self, model: fem.Model) -> int | None:
        if not model.axisymmetric:
            return None
        sideways, axial, round_ = np.any(self.directions, axis=0)
        if round_ or (sideways and axial) or self.about[::2].any():
            raise fem.ModelError(
                "Under an axisymmetric model the ground moves along x or along y, and about lies "
                "on the axis. The two are different harmonics, so solve them apart."
            )
        return int(sideways)

    def _accelerations(self, periods: fem.Array) -> fem.Array:
        if callable(self.spectrum):
            found = [self.spectrum(period) for period in periods]
            return np.array([fem.checks.number("The spectrum", a, at_least=0) for a in found])
        known, values = self.spectrum.T
        if len(known) > 1 and (periods.max() > known[-1] or periods.min() < known[0]):
            fem.warn(
                f"The periods run from {periods.min():.3g} to {periods.max():.3g}, beyond the "
                "spectrum. Its end values are used there."
            )
        return np.interp(periods, known, values)

    def _ground(self, shortest: float) -> float:
        """The zero-period acceleration. `shortest` is the period of the highest mode."""
        if (ground := self._at(0.0)) >= 0:
            return ground
        # A function that divides by the period may still have a limit.
        near, nearer = self._at(shortest / 30), self._at(shortest / 100)
        if abs(near - nearer) <= _RIGID * nearer:
            return nearer
        fem.warn(
            "The spectrum has no value at the period 0, so the missing mass takes that at "
            f"{shortest:.3g}. Give it the peak acceleration of the ground there."
        )
        return self._at(shortest)

    def _are_rigid(self, periods: fem.Array, ground: float) -> fem.Array:
        """Marks the periods below that at which the spectrum begins to rise from `ground`.

        One that never rises, as a constant, does not tell which modes follow the ground.
        """
        if callable(self.spectrum):
            scan = periods.min() * np.geomspace(1, 1e6, 60)
        else:
            scan = self.spectrum[:, 0]
        for period in np.union1d(scan, periods):
            excess = self._at(period) - ground
            if not abs(excess) <= _RIGID * ground:
                return (periods < period) & (excess > 0)
        return np.zeros(len(periods), dtype=bool)

    def _at(self, period: float) -> float:
        """The spectrum at a period that need not lie in its range. NaN if it has no value."""
        if not callable(self.spectrum):
            return float(np.interp(period, *self.spectrum.T))
        try:
            with np.errstate(all="ignore"):
                return fem.checks.number("The spectrum", self.spectrum(np.float64(period)))
        except Exception:  # The user's function was written for the periods of modes.
            return np.nan

    def _correlation(self, omega: fem.Array) -> fem.Array:
        r, zeta = omega[:, None] / omega, self.damping
        if self.combination == "SRSS":
            # Modes of one frequency move as one, and how they are split is arbitrary.
            return 1.0 * (np.abs(r - 1) < 1e-6)
        # Der Kiureghian's coefficient, for equal damping.
        return 8 * zeta**2 * (1 + r) * r**1.5 / ((1 - r**2) ** 2 + 4 * zeta**2 * r * (1 + r) ** 2)
