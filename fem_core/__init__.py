"""Finite elements for structures, in which every element, law and analysis is a plug-in."""

from . import cells, checks, registry, units
from .arrays import Array
from .errors import ConvergenceError, Cutback, FemError, FemWarning, ModelError, SingularMatrix
from .files import whole_file
from .hooks import hook
from .jit import compiled
from .mesh import Mesh

__version__ = "0.1.0"
