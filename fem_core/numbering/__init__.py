"""From a model and its loads to numbered DOFs, blocks and supports."""

__all__: list[str] = []
