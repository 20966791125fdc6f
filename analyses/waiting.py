"""Warns of elements whose time a static analysis does not reach."""

import fem_core as fem


def warn_of_waiting(system: fem.System) -> None:
    """Such an element, as a tendon is, says what it lacks by `waiting_at(time)`."""
    for block in system.blocks:
        if hasattr(block.element, "waiting_at") and (why := block.element.waiting_at(system.time)):
            fem.warn(
                f"{why}, but this static analysis stays at the time {system.time:g}. Use Creep to "
                "reach that time."
            )
