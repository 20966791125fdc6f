"""Decks to copy. `fem example` lists them."""
