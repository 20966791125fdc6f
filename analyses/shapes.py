"""What the results of vibration and of buckling share."""

from collections.abc import Sequence

import numpy as np

import fem_core as fem


class ShapesResult(fem.Result):
    """The state of the start. Each of its `frames` is one mode, with that mode's own fields."""

    @property
    def modes(self) -> fem.Array:
        """(count, nodes, 3): the displacements of each mode."""
        return np.array([frame.displacement for frame in self.frames])

    def node_arrays(self) -> fem.Arrays:
        shapes = {f"mode_{number}": mode for number, mode in enumerate(self.modes, start=1)}
        return super().node_arrays() | shapes

    def drawings(self) -> dict[fem.Block, Sequence[fem.Drawing]]:
        found = super().drawings()
        for number, mode in enumerate(self.frames if found else (), start=1):
            for block, moving in mode.drawings().items():
                for drawing, moved in zip(found[block], moving, strict=True):
                    drawing.point_data[f"mode_{number}"] = moved.point_data["displacement"]
        return found


def listed(values: fem.Array) -> str:
    return ", ".join(f"{value:.6g}" for value in values[:10]) + ", ..." * (len(values) > 10)
