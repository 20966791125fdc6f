"""What an analysis drives: equilibrium, motion, modes, paths and shapes."""

__all__: list[str] = []
