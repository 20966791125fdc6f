"""Saving and loading results. docs/saving.md has the format."""

from .archive import load, save
from .matching import same

__all__ = ["load", "same", "save"]
