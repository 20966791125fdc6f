"""A function selects what the user reads in it, whatever the round-off of the mesh."""

import numpy as np
import pytest

import fem_core as fem
from fem_core import analyses, elements, materials

STEEL = materials.Elastic(E=2e11, nu=0.3)


@pytest.mark.parametrize(
    ("on", "length"),
    [
        (lambda x, y, z: x <= 0.3, 0.3),
        (lambda x, y, z: (0.3 >= x) & (x >= 0.1), 0.2),  # noqa: SIM300
        (lambda x, y, z: abs(x - 0.5) <= 0.2, 0.4),
        (lambda x, y, z: x - 0.7 <= 0, 0.7),
        (lambda x, y, z: x < 0.3 + 1e-12, 0.3),
        (lambda x, y, z: x < 0.3 - 1e-12, 0.2),
    ],
)
def test_a_load_keeps_the_cell_at_the_end_of_its_stretch(on, length):
    model = fem.Model(fem.Mesh.line((0, 0, 0), (1, 0, 0), 10))
    model.add(elements.Beam(STEEL, elements.Section.rectangle(0.1, 0.1)))
    model.fix("start")
    result = model.solve(analyses.LinearStatic([fem.Traction((0, 0, -1), on=on)]))
    assert result.reaction[:, 2].sum() == pytest.approx(length)


@pytest.mark.parametrize(
    "on",
    [
        lambda x, y, z: np.hypot(x, y) >= 0.7,
        lambda x, y, z: x**2 + y**2 == 0.49,
        lambda x, y, z: ~(np.sqrt(x * x + y * y) != 0.7),
    ],
)
def test_a_radius_takes_the_whole_rim(on):
    mesh = fem.Mesh.disc(0.7, 9)
    assert np.array_equal(mesh.nodes(on), mesh.nodes("boundary"))


def test_a_plane_of_symmetry_takes_both_its_halves():
    angles = np.linspace(0, 2 * np.pi, 8, endpoint=False)
    mesh = fem.Mesh(np.column_stack([np.cos(angles), np.sin(angles)]), {"line": [[0, 1]]})
    assert mesh.nodes(lambda x, y, z: x == 0).tolist() == [2, 6]
