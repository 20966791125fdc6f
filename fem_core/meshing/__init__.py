"""Making meshes, and checking and mending them."""

__all__: list[str] = []
