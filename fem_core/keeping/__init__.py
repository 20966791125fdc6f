"""Where the frames of a long run are kept, and how they are found again."""

__all__: list[str] = []
