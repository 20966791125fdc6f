"""Many linear load cases about one state, on one factorisation, as a moving load has."""

__all__: list[str] = []
