"""Small models and laws that several tests share."""

import numpy as np
import pytest

import fem_core as fem
from fem_core import elements, materials
from fem_core.plugins.solvers import mkl
from fem_core.plugins.verification.cases.modelling import build as build
from fem_core.plugins.verification.cases.modelling import everywhere as everywhere
from fem_core.plugins.verification.cases.modelling import mapped as mapped
from fem_core.plugins.verification.cases.modelling import near as near

SURFACES = ["triangle", "triangle6", "quad", "quad8", "quad9"]
VOLUMES = ["tetra", "tetra10", "wedge", "wedge15", "hexahedron", "hexahedron20", "hexahedron27"]
STEEL = materials.Elastic(E=200e9, nu=0.3, density=7850, expansion=1e-5)
FOIL = materials.Elastic(E=1e8, nu=0.3, density=1000, expansion=1e-4)
FABRIC = materials.Fabric(E_warp=1416.08e3, E_weft=152.003e3, nu=0.94, G=55.898e3)


def skip_without(solver):
    """Skip the test if a linear solver is not installed."""
    if solver == "pardiso" and not mkl.location():
        pytest.skip("MKL is not installed")
    if solver == "cholmod":
        pytest.importorskip("cvxopt")


def rod(element, divisions=2, cell_type="line", length=2.0):
    """Along x, held at its start, and free only along its length."""
    model = fem.Model(fem.Mesh.line((0, 0, 0), (length, 0, 0), divisions, cell_type=cell_type))
    model.add(element)
    model.fix("start")
    model.fix(everywhere, "uy", "uz")
    return model


def sheet(divisions=4, cell_type="triangle", **options):
    """A unit square of foil with Et = 1e5, fixed all round."""
    model = fem.Model(fem.Mesh.rectangle(1, 1, divisions, cell_type=cell_type))
    model.add(elements.Membrane(FOIL, 1e-3, **options))
    model.fix("boundary")
    return model


def distorted(mesh, amount=0.06):
    """Shifts the inner nodes by a smooth field, which also curves quadratic cells."""
    inner = np.setdiff1d(np.arange(len(mesh.points)), mesh.nodes("boundary"))
    spanned = np.ptp(mesh.points, axis=0) > 0
    x = mesh.points[inner]
    mesh.points[inner] += amount * np.sin(4 * x @ [[1, 2, 1], [2, -1, 1], [1, 1, -2]] + 1) * spanned
    return mesh


def straightened(mesh):
    """Puts the higher nodes of each cell where its corners imply."""
    for name, nodes in mesh.cells.items():
        cell = fem.cells.cell_type(name)
        shape = fem.cells.cell_type(cell.linear).shape(cell.nodes)
        mesh.points[nodes] = shape @ mesh.points[nodes[:, : cell.corners]]
    return mesh


def order(errors):
    """The order of convergence over the last halving of the cell size."""
    return np.log2(abs(errors[-2] / errors[-1]))


class Stiffening(fem.Material):
    """A nonlinear law with only a 3D form: Hooke's stress times (1 + 50 × its energy norm²)."""

    def __init__(self, strain="green"):
        super().__init__(density=1.0)
        self.strain = strain

    def update(self, points):
        linear, D = materials.Elastic(1.0, 0.3).update(points)
        factor = 1 + 50 * (linear * points.strain).sum(axis=1)
        tangent = factor[:, None, None] * D + 100 * linear[:, :, None] * linear[:, None, :]
        return factor[:, None] * linear, tangent


class Hardening(fem.Material):
    """A uniaxial plastic law: E = 1000, yield stress 1, hardening 100."""

    state = {"plastic_strain": 0.0, "accumulated": 0.0}

    def update_uniaxial(self, points):
        trial = 1000 * (points.strain[:, 0] - points.old["plastic_strain"])
        flow = np.maximum(np.abs(trial) - 1 - 100 * points.old["accumulated"], 0) / 1100
        points.new["plastic_strain"] += flow * np.sign(trial)
        points.new["accumulated"] += flow
        tangent = np.where(flow > 0, 1000 * 100 / 1100, 1000.0)
        return (trial - 1000 * flow * np.sign(trial))[:, None], tangent[:, None, None]
