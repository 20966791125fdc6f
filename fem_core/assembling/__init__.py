"""From a state to its forces and matrices."""

__all__: list[str] = []
