"""What happens at the points of a cell, for every element with a law."""

__all__: list[str] = []
