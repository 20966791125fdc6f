from pathlib import Path

import numpy as np
import pytest

import fem_core as fem


@pytest.fixture(scope="session")
def data():
    return Path(__file__).parent / "data"


@pytest.fixture(scope="session")
def measure():
    """A group's length, area or signed volume."""

    def measure(mesh, group):
        total = 0.0
        for name, cells in mesh.groups[group].items():
            rule = fem.cells.rule(name, 2)
            tangents = np.einsum(
                "pnd,cnx->cpdx", rule.gradient, mesh.points[mesh.cells[name][cells]]
            )
            if tangents.shape[2] == 3:
                sizes = np.linalg.det(tangents)
            else:
                sizes = np.sqrt(np.linalg.det(tangents @ tangents.swapaxes(2, 3)))
            total += (sizes @ rule.weights).sum()
        return total

    return measure


@pytest.fixture(scope="session")
def assert_straight():
    """In cells with straight edges, the corners decide where every other node stands."""

    def assert_straight(mesh, tolerance=1e-9):
        for name, nodes in mesh.cells.items():
            cell = fem.cells.cell_type(name)
            weights = fem.cells.cell_type(cell.linear).shape(cell.nodes)
            expected = weights @ mesh.points[nodes[:, : cell.corners]]
            np.testing.assert_allclose(mesh.points[nodes], expected, atol=tolerance, err_msg=name)

    return assert_straight
