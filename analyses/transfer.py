"""The state about which modes are found, in a model whose prestress comes with its first loads."""

import fem_core as fem

from .static import Static


def transferred(
    model: fem.Model,
    start: fem.Result | None,
    harmonic: int | None = None,
    geometry: str | None = None,
) -> fem.Result | None:
    """`start`, or else the state after the transfer of prestress, if an element awaits one.

    Such an element, as a tendon is, says so by `awaits_transfer`.
    """
    if start is not None and _awaiting(model) > _awaiting(start.model):
        raise fem.ModelError(
            "A tendon was added after the start, so it is not yet anchored. Solve Static with it "
            "first, and give that as start."
        )
    if start is not None or not _awaiting(model):
        return start
    try:
        return Static([], 1, geometry).run(model, None)
    except fem.ModelError:
        # A free body has modes, but no static solution. Any other fault is met again.
        if not (
            harmonic or geometry
        ):  # At a harmonic the steel is bonded, and a ring needs no support.
            fem.warn(
                "The model is not held, so its tendons cannot be stressed first. The modes lack "
                "their prestress, and may lack their stiffness. Hold its rigid motions."
            )
        return None


def _awaiting(model: fem.Model) -> int:
    return sum(getattr(element, "awaits_transfer", False) for element in model.elements)
