"""The stave silo: a wall of concrete blocks, held together by steel hoops."""

from .parts import Hoops, StoredMaterial
from .silo import StaveSilo

__all__ = ["Hoops", "StaveSilo", "StoredMaterial"]
