"""Every built-in passes the checks, and each planted fault is caught and named."""

import numpy as np
import pytest
from models import STEEL, Hardening, Stiffening

import fem_core as fem
from fem_core import elements, materials
from fem_core.cli import main
from fem_core.plugins import kit


@pytest.mark.parametrize(
    "name", [*fem.registry.offered("materials"), *fem.registry.offered("elements")]
)
def test_a_built_in_passes(name, capsys):
    assert main(["check", name]) == 0
    assert "tangent" in capsys.readouterr().out


@pytest.mark.parametrize(
    "thing",
    [
        Hardening(),
        Stiffening(),
        elements.Spring(3.0),
        elements.Solid(STEEL, "reduced"),
        elements.AxisymmetricShell(STEEL, 0.1, torsion=True),
    ],
    ids=repr,
)
def test_other_sound_ones_pass(thing):
    if isinstance(thing, elements.Solid):
        thing.cell_types = ("hexahedron", "hexahedron20")
    assert "tangent" in kit.check(thing)


class Hooke(fem.Material):
    def update(self, points):
        stress, tangent = materials.Elastic(1, 0.3).update(points)
        self.spoil(points, stress, tangent)
        return stress, tangent


class WrongSign(Hooke):
    def spoil(self, points, stress, tangent):
        tangent[0, 1] = tangent[1, 0] = -tangent[0, 1]


class TensorShear(Hooke):
    def spoil(self, points, stress, tangent):
        stress[:, 3:] *= 2
        tangent[3:, 3:] *= 2


class Lopsided(Hooke):
    def spoil(self, points, stress, tangent):
        stress[:, 0] += points.strain[:, 1]
        tangent[0, 1] += 1


class WritesOld(Hooke):
    state = {"peak": 0.0}

    def spoil(self, points, stress, tangent):
        points.old["peak"][:] = points.strain[:, 0]


class Remembers(Hooke):
    calls = 0

    def spoil(self, points, stress, tangent):
        self.calls += 1
        stress *= 1 + 1e-13 * self.calls


class ElasticTangent(Hardening):
    def update_uniaxial(self, points):
        return super().update_uniaxial(points)[0], np.array([[1000.0]])


class LeavesEarly(kit.PointLaw):
    form = "uniaxial"

    def stress(self, strain):
        y = 0.0
        while abs(y + y**3 - strain) > 1e-11:
            y -= (y + y**3 - strain) / (1 + 3 * y * y)
        return y


class Stressed(kit.PointLaw):
    def energy(self, strain):
        return np.trace(strain) + np.sum(strain * strain)


class NoGeometricTerm(elements.Truss):
    def add_stress_stiffness(self, block, u, stress, K):
        pass


class OnePoint(elements.PlaneStrain):
    cell_types = ("quad",)

    def rule(self, block):
        return fem.cells.rule("quad", 1)


class HalfMass(elements.Solid):
    def mass(self, block):
        return super().mass(block) / 2


class EqualWeights(elements.PlaneStrain):
    def volumes(self, block, rule):
        return np.full((len(block), len(rule.weights)), 1 / 16)


class Line(kit.CellElement):
    cell_types = ("line",)


class SmallStrain(Line):
    def energy(self, x, u):
        return ((u[1] - u[0]) @ (x[1] - x[0])) ** 2


class Anchored(Line):
    def energy(self, x, u):
        return (np.linalg.norm(x[1] - x[0] + u[1]) - np.linalg.norm(x[1] - x[0])) ** 2


class FirstEdge(kit.CellElement):
    cell_types, dofs = ("triangle",), ("heat",)

    def energy(self, x, u):
        return np.sum((np.linalg.inv(x[1:, :2] - x[0, :2]) @ (u[1:] - u[0])) ** 2) * np.sum(
            (x[1] - x[0]) ** 2
        )


PLANTED = [
    (WrongSign(), "tangent", "sign"),
    (TensorShear(), "objectivity", "factor of two"),
    (Lopsided(), "declared symmetry", "symmetric = False"),
    (WritesOld(), "committed state", "old value of peak"),
    (Remembers(), "repeatability", "declared state"),
    (ElasticTangent(), "tangent", "change of state"),
    (LeavesEarly(), "tangent", "at zero strain.*first update"),
    (Stressed(), "stress at rest", "zero strain"),
    (NoGeometricTerm(STEEL, 1), "tangent", "geometric term"),
    (OnePoint(STEEL, "full"), "zero-energy modes", "under-integrated"),
    (HalfMass(STEEL), "mass", "density × volume"),
    (EqualWeights(STEEL, "full"), "patch test", "Jacobian"),
    (SmallStrain(), "objectivity", "rigid rotation"),
    (Anchored(), "rigid-body motion", "translation"),
    (FirstEdge(), "node numbering", "first nodes"),
]


@pytest.mark.parametrize(
    ("thing", "check", "words"), PLANTED, ids=[repr(case[0]) for case in PLANTED]
)
def test_a_planted_fault_is_named(thing, check, words):
    with pytest.raises(kit.CheckFailed, match=f"{check}: .*{words}"):
        kit.check(thing)


def test_the_command_reports_a_fault_in_a_file(tmp_path, capsys):
    (tmp_path / "law.py").write_text(
        "import fem_core as fem\n"
        "class Stiff(fem.Material):\n"
        "    def update_uniaxial(self, points):\n"
        "        return points.strain, -1 + 0 * points.strain[..., None]\n"
    )
    assert main(["check", str(tmp_path / "law.py:Stiff")]) == 1
    assert "A sign is probably wrong" in capsys.readouterr().out
    assert main(["check", "Membrain"]) == 1
    assert "Did you mean 'Membrane'" in capsys.readouterr().err
