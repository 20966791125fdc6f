"""Draws the manual's pictures from real runs. It needs matplotlib."""

from pathlib import Path

import matplotlib.pyplot as plt
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

import fem_core as fem
from fem_core import analyses
from fem_core.examples.air_dome import dome
from fem_core.units import kgf, mmAq

HERE = Path(__file__).parent


def air_dome():
    model = dome(20)
    crossings = model.mesh.nodes("crossings")
    half = crossings[model.mesh.points[crossings, 0] < 0]
    loads = [fem.Pressure((85 - 7.24) * mmAq), fem.Force((0, 0, -60 * kgf * 25), on=half)]
    result = model.solve(analyses.Static(loads))
    shape, cells = model.mesh.points + result.displacement, model.mesh.cells
    figure = plt.figure(figsize=(9, 3.6))
    axes = figure.add_axes((-0.05, -0.55, 1, 2.1), projection="3d", computed_zorder=False)
    fabric = Poly3DCollection(shape[cells["triangle"]], cmap="viridis", antialiased=False)
    fabric.set_array(result.field("principal_force")[cells["triangle"], 0].mean(axis=1) / 1e3)
    fabric.set_clim(2, 10)
    axes.add_collection(fabric)
    axes.add_collection(Line3DCollection(shape[cells["line"]], colors="white", linewidths=0.8))
    axes.set(xlim=(-12.5, 12.5), ylim=(-12.5, 12.5), zlim=(0, 2.5))
    axes.set_box_aspect((25, 25, 3.75))
    axes.view_init(22, -70)
    axes.set_axis_off()
    bar = figure.add_axes((0.9, 0.15, 0.015, 0.7))
    figure.colorbar(fabric, bar, label="largest fabric force (kN/m)", extend="both")
    figure.savefig(HERE / "air_dome.png", dpi=100)


if __name__ == "__main__":
    air_dome()
