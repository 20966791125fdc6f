"""Decks to copy. `fem example` lists them."""

__all__: list[str] = []
