"""What a model knows of an analysis and of its result."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol, TypeVar


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Outcome:
    """The base of `Result`."""

    name: str = ""
    warnings: tuple[str, ...] = ()

    @property
    def _solved_model(self) -> Any:
        """The frozen model, as it stood at the result's time."""
        raise NotImplementedError

    def _check_start(self) -> None:
        """Refuse to be the start of a solve, if it holds too little for that."""


_Outcome = TypeVar("_Outcome", bound=Outcome, covariant=True)


class Runs(Protocol[_Outcome]):
    """What `Model.solve` needs of an `Analysis`."""

    def run(self, model: Any, start: Any) -> _Outcome: ...
