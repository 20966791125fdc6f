"""Files, compilation, threads, memory and processes."""

__all__: list[str] = []
