"""Plug-ins that are not mechanics. Of these, only `kit` has public names."""

__all__ = ["kit"]
