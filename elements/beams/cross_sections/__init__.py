"""What stands behind a `Section`: its constants, its stresses and its fibres, from its shape."""

__all__: list[str] = []
