"""The outline of a beam's section, and the sites at which its self-stress is reported."""

from typing import Protocol

import numpy as np

import fem_core as fem

from ..sections.imposed_strains import INSIDE, Outline, Piece
from .cross_sections.shape import pairs

_ALONG_HEIGHT, _ALONG_WIDTH, _NET = 120, 40, 22
"""Steps over the whole section: of the sites round its pieces, and of the net."""
_MOST_MIDDLES, _FEW_PIECES = 6, 12
CORNERS = pairs([-1, 1], [-1, 1])


class Pieced(Protocol):
    """What this needs of a `Section`."""

    @property
    def has_shape(self) -> bool: ...
    def pieces(self) -> list[Piece]: ...
    def unit_stresses(self, at_sites: bool = False) -> fem.Array: ...


def outline_of(section: Pieced) -> Outline:
    """With s = (y, z) from the centroid."""
    pieces = section.pieces()
    if pieces[0].polar:
        threads = np.vstack([_grid(piece, [1], [-0.5, 0.5]) for piece in pieces])
        across = _steps(pieces[0].half[0], pieces[0].middle[0] + pieces[0].half[0], _NET)
        grids = [pairs(across, np.linspace(-1, 1, 16))] * len(pieces)
    else:
        corners = np.vstack([_grid(piece, [-1, 1], [-1, 1]) for piece in pieces])
        reach = _reach(pieces)
        # Those that lie furthest out, in four slanting directions and then along the axes.
        outer = np.unique(np.round(corners / reach @ CORNERS.T, 9).argmax(axis=0))
        for along in (*corners.T, *-corners.T):
            if along.max() > along[outer].max() + 1e-3 * np.ptp(along):
                outer = np.append(outer, along.argmax())
        middles = [piece.middle for piece in pieces[:: -(-len(pieces) // _MOST_MIDDLES)]]
        threads = np.vstack([corners[outer], *middles])
        grids = [pairs(*map(_steps, piece.span, reach, [_NET] * 2)) for piece in pieces]
    return Outline(pieces, threads, np.ones(len(threads)), [INSIDE * grid for grid in grids])


def site_places(section: Pieced) -> fem.Array:
    """(sites, 2). Bending puts the peak of a profile on the rim, so they lie closely round it."""
    pieces, places = section.pieces(), []
    if pieces[0].polar:
        round_, inner = np.linspace(-1, 1, 49)[1:], np.linspace(-1, 1, 9)
        grids = ([1], round_), (inner[:-1], round_[11::12])
        return np.vstack([_grid(piece, *u) for piece in pieces for u in grids])
    reach = _reach(pieces)
    for piece in pieces:
        y, z = map(_steps, piece.span, reach, (_ALONG_WIDTH, _ALONG_HEIGHT))
        core = (np.linspace(-1, 1, 7 if len(u) > 9 else 3)[1:-1] for u in (y, z))
        # A curved outline has many thin slices, whose tops and bottoms lie mostly inside it.
        y = y[:: 1 if len(pieces) <= _FEW_PIECES or _is_bare(piece, pieces) else len(y) // 2]
        u = INSIDE * np.vstack([pairs(y[1:-1], [-1, 1]), pairs([-1, 1], z), pairs(*core)])
        places.append(piece.place(u))
    return np.vstack(places)


def sites_of(section: Pieced) -> tuple[fem.Array, fem.Array]:
    """Places (y, z), and their elastic stress (sites, 3, 8) under each unit section force."""
    return site_places(section), section.unit_stresses(at_sites=True)


def site_steps(section: Pieced) -> tuple[int, ...]:
    """Equal for sections that have as many sites."""
    if not section.has_shape or (pieces := section.pieces())[0].polar:
        return ()
    if len(pieces) > _FEW_PIECES:
        return (len(site_places(section)),)
    spans, counts = np.array([piece.span for piece in pieces]), [_ALONG_WIDTH, _ALONG_HEIGHT]
    return tuple(_count(spans, _reach(pieces), np.array(counts)).ravel().tolist())


def drawn_in(section: Pieced, places: fem.Array) -> fem.Array:
    """Places on the rim, moved just inside the material."""
    pieces = section.pieces()
    if pieces[0].polar:
        radius = np.linalg.norm(places / [1, pieces[0].stretch], axis=1, keepdims=True)
        inwards = np.divide(pieces[0].middle[0], radius, out=0 * radius, where=radius > 0)
        return places * (INSIDE + (1 - INSIDE) * inwards)
    middles = np.array([piece.middle for piece in pieces])
    reach = [np.abs(piece.natural(places)).max(axis=1) for piece in pieces]
    own = middles[np.argmin(np.round(reach, 9), axis=0)]
    return own + INSIDE * (places - own)


def _is_bare(piece: Piece, pieces: list[Piece]) -> bool:
    """Whether no other piece covers much of its top, or of its bottom."""
    ends = piece.place(np.array([[-0.5, -1.001], [0.5, -1.001], [-0.5, 1.001], [0.5, 1.001]]))
    return not np.any([np.abs(p.natural(ends)).max(axis=1) <= 1 for p in pieces], axis=0).all()


def _reach(pieces: list[Piece]) -> fem.Array:
    """Half of the width and of the height."""
    middles, spans = np.array([(piece.middle, piece.span) for piece in pieces]).swapaxes(0, 1)
    return ((middles + spans).max(axis=0) - (middles - spans).min(axis=0)) / 2


def _steps(size: float, whole: float, count: int) -> fem.Array:
    """Natural coordinates, both ends and the middle among them, for a share of `count` steps."""
    return np.linspace(-1, 1, _count(size, whole, count))


def _count(size: fem.Array | float, whole: fem.Array | float, count: fem.Array | int) -> fem.Array:
    return 2 * np.maximum(np.ceil(np.multiply(count, size) / 2 / whole - 1e-6), 1).astype(int) + 1


def _grid(piece: Piece, first: fem.Array | list, second: fem.Array | list) -> fem.Array:
    return piece.place(INSIDE * pairs(first, second))
