"""What a step asks for, apart from its loads."""

from __future__ import annotations

import math

import fem_core as fem

from .keywords import PROCEDURES
from .lexer import Card, fold

_MOST_INCREMENTS = 10**6


class Step:
    """Reading it checks it, so that a fault in the last step shows before the first is solved."""

    def __init__(self, cards: list[Card], number: int, large: bool, abaqus: bool) -> None:
        """`large` says whether displacements are large unless this step says otherwise."""
        head, found = cards[0], [card for card in cards if card.keyword in PROCEDURES]
        if len(found) != 1:
            raise head.error(f"needs exactly one of *{', *'.join(PROCEDURES)}.")
        self.cards, self.card, self.kind = cards, found[0], found[0].keyword
        self.name = head.parameters.get("NAME") or f"step {number}"
        eigen = self.kind in ("FREQUENCY", "BUCKLE")
        self.preloaded = "PERTURBATION" in head.parameters or (eigen and abaqus)
        self.general = not (eigen or self.preloaded)
        asked = head.choice("NLGEOM", "YES", "NO", "") if "NLGEOM" in head.parameters else None
        if asked == "NO" and large and self.general and not abaqus:
            raise head.error("cannot turn NLGEOM off once displacements are large.")
        self.large = large or (asked in ("YES", "") and self.general)
        ramp = head.choice("AMPLITUDE", "RAMP" if self.kind == "STATIC" else "STEP", "RAMP", "STEP")
        # Unless it is told otherwise, Abaqus ramps a support in any step.
        self.ramps = (
            ramp == "RAMP",
            ramp == "RAMP" or (abaqus and "AMPLITUDE" not in head.parameters),
        )
        self.most_increments = int(head.number("INC", 100))
        self.row = row = self.card.lines(int(eigen), 1)[0]
        if "RIKS" in self.card.parameters:
            self.kind = "RIKS"
        if self.preloaded and not eigen and self.kind != "STATIC":
            raise head.error("takes PERTURBATION only for *STATIC, *FREQUENCY and *BUCKLE.")
        self.period = 1.0
        if eigen:
            self.modes = row.whole(0, 0 if self.kind == "FREQUENCY" and row.text(2) else None)
            if self.modes < (0 if not row.text(0) else 1):
                raise row.place.error("Ask for at least one mode.")
            self.band = self._band()
            return
        row.at_most(8 if self.kind == "RIKS" else 5)
        self.period = row.number(1, 0.0) or 1.0
        self.direct = "DIRECT" in self.card.parameters
        longest = (not self.direct and row.number(3, 0.0)) or math.inf
        first = row.number(0, 0.0) or self.period
        if not min(first, self.period, longest) > 1e-100:
            raise row.place.error("The increments and the period must be positive.")
        self.longest = min(first if self.direct else longest, self.period)
        if self.period / self.longest > _MOST_INCREMENTS and self.kind != "RIKS":
            raise row.place.error(f"This takes more than {_MOST_INCREMENTS} increments, the limit.")
        # An automatic increment would grow from a cautious first one. Ours stays as it is.
        self.dt = min(max(first, self.period / 10_000), self.longest)
        if self.card.parameters.get("EXPLICIT", "0") not in ("0", "1"):  # 1 is for fluids only.
            raise self.card.error("has the parameter EXPLICIT, which is not supported. Remove it.")
        self.card.choice("APPLICATION", "TRANSIENTFIDELITY")
        self.alpha = self.card.number("ALPHA", -0.05)
        if not -1 / 3 - 1e-3 <= self.alpha <= 0:
            raise self.card.error("needs an ALPHA from -1/3 to 0.")
        self.accelerates = self.card.choice("INITIAL", "YES", "NO") == "YES"
        if fold(self.card.parameters.get("CREEP", "")) == "NONE":
            raise self.card.error("with CREEP=NONE is not supported. Use *STATIC.")

    def _band(self) -> tuple[float, float]:
        """The range of frequencies. Abaqus gives each eigensolver a data line of its own."""
        row, solver = self.row, self.card.choice("EIGENSOLVER", "", "LANCZOS", "SUBSPACE", "AMS")
        if self.kind == "BUCKLE":
            if solver == "LANCZOS" and row.number(1, 0.0) > 0:
                fem.warn(f"{row.place}: The lowest factors are found, also those below this one.")
            return 0.0, math.inf
        if solver == "SUBSPACE":
            return 0.0, row.number(1, 0.0) or math.inf
        if solver == "LANCZOS" and row.number(3, 0.0) > 0:
            fem.warn(f"{row.place}: The lowest modes are found, and not those nearest the shift.")
        return row.number(1, 0.0), row.number(2, 0.0) or math.inf

    @property
    def geometry(self) -> str:
        return "nonlinear" if self.large else "linear"

    @property
    def takes_time(self) -> bool:
        """On our clock, which stands still in a static step."""
        return self.kind in ("VISCO", "DYNAMIC")
