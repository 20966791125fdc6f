"""From a solved state to what the user asks of it."""

__all__: list[str] = []
