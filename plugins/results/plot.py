"""A field on the deformed shape, with matplotlib."""

import os
from typing import Any

import numpy as np

import fem_core as fem

from .kinds import AT_SUPPORTS, holds_modes, holds_peaks, scalars, step_names, took_time
from .skin import Skin, automatic_scale, ranges

_GREY = "0.75"


def plot(
    result: fem.Result,
    name: str,
    component: str | int | None,
    scale: float | None,
    path: str | os.PathLike[str] | None,
) -> Any:
    if name in AT_SUPPORTS:
        raise fem.ModelError(f"{name} has no value between the nodes. Use reaction_sum(on).")
    figure, title, true_size = fem.extras.figure(7.5, 5.5), result.name, not holds_modes(result)
    if holds_modes(result):
        title, result = f"{title}, {step_names(result)[0]}", result.frames[0]
    elif took_time(result):
        title = f"{title}, at time {result.time:.6g}"
    skin = Skin(result)
    word, values = _component(name, shown := scalars(name, skin.values(result, name)), component)
    moved = skin.values(result, "displacement")
    if scale is None:  # Peaks do not act together, so they make no shape.
        largest = float(np.linalg.norm(moved, axis=1).max())
        scale = 0 if holds_peaks(result) else automatic_scale(skin.points, largest, true_size)
    points = skin.points + fem.checks.number("scale", scale) * moved

    colours = fem.extras.module("matplotlib.cm", "A plot").ScalarMappable(cmap="viridis")
    colours.set_cmap(colours.cmap.with_extremes(bad=_GREY))
    caption = ""
    if reach := ranges(result, name, shown).get(word):
        low, high = (0.0 if abs(x) < 1e-9 * np.abs(reach).max() else x for x in reach)
        caption = f"least {low:.5g}, largest {high:.5g}"
        least = 1e-3 * max(abs(low), abs(high)) or 1.0  # Rounding must not fill the range.
        colours.set_clim(min(low, (low + high - least) / 2), max(high, (low + high + least) / 2))
    flat = np.ptp(points, axis=0) <= 1e-9 * np.ptp(points, axis=0).max()
    if flat.any():
        kept = np.delete(np.arange(3), np.flatnonzero(flat)[-1])
        axes = _in_plane(figure, skin, points[:, kept], values, colours)
        axes.set(xlabel="xyz"[kept[0]], ylabel="xyz"[kept[1]])
    else:
        axes = _in_space(figure, skin, points, values, colours)
    figure.supxlabel(caption, fontsize="medium")
    axes.set_title(f"{title}\ndisplacements × {scale:g}", parse_math=False)
    bar = figure.colorbar(colours, ax=axes, shrink=0.8, pad=0.08)
    bar.set_label(f"{name} {word}".strip(), parse_math=False)
    return fem.extras.save_figure(figure, path)


def _component(name: str, parts: fem.Arrays, chosen: str | int | None) -> tuple[str, fem.Array]:
    if chosen is None and ("" in parts or "length" in parts or "1" in parts):
        return next(iter(parts.items()))
    if "" in parts:
        raise fem.ModelError(f"{name} has no components. Leave out component=.")
    indexed = [word for word in parts if word != "length"]
    if isinstance(chosen, int) and 0 <= chosen < len(indexed):
        chosen = indexed[chosen]
    word = fem.checks.choice(f"The component of {name}", chosen, parts)
    return word, parts[word]


def _larger(ends: fem.Array) -> fem.Array:
    """A piece of line has one colour: that of its end of larger size."""
    return np.where(np.abs(ends[:, 0]) > np.abs(ends[:, 1]), ends[:, 0], ends[:, 1])


def _in_plane(figure: Any, skin: Skin, points: fem.Array, values: fem.Array, colours: Any) -> Any:
    axes = figure.add_subplot(aspect="equal", adjustable="datalim")
    shapes = fem.extras.module("matplotlib.collections", "A plot")
    known = np.isfinite(values[skin.triangles]).all(axis=1)
    axes.add_collection(shapes.PolyCollection(points[skin.triangles[~known]], color=_GREY))
    if known.any():
        style = {"shading": "gouraud", "cmap": colours.cmap, "norm": colours.norm}
        axes.tripcolor(*points.T, skin.triangles[known], np.nan_to_num(values), **style)
    axes.add_collection(shapes.LineCollection(points[skin.edges], color="0.2", lw=0.2, alpha=0.6))
    painted = colours.to_rgba(_larger(values[skin.lines]))
    axes.add_collection(shapes.LineCollection(points[skin.lines], colors=painted, lw=2.5))
    axes.autoscale_view()
    return axes


def _in_space(figure: Any, skin: Skin, points: fem.Array, values: fem.Array, colours: Any) -> Any:
    axes = figure.add_subplot(projection="3d", xlabel="x", ylabel="y", zlabel="z")
    shapes = fem.extras.module("mpl_toolkits.mplot3d.art3d", "A plot")
    if len(skin.triangles):
        painted = colours.to_rgba(values[skin.triangles].mean(axis=1))
        faces = points[skin.triangles]
        axes.add_collection3d(shapes.Poly3DCollection(faces, fc=painted, ec=painted, lw=0.2))
    if len(skin.lines):
        painted = colours.to_rgba(_larger(values[skin.lines]))
        axes.add_collection3d(shapes.Line3DCollection(points[skin.lines], colors=painted, lw=2))
    centre, spans = (points.max(axis=0) + points.min(axis=0)) / 2, np.ptp(points, axis=0)
    spans = np.maximum(spans, 0.25 * spans.max())
    for axis, middle, span in zip("xyz", centre, spans, strict=True):
        axes.set(**{f"{axis}lim": (middle - span / 2, middle + span / 2)})
        axes.locator_params(axis=axis, nbins=round(1 + 5 * span / spans.max()))
    axes.set_box_aspect(spans, zoom=0.9)
    return axes
