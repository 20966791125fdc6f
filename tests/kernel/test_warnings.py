"""A warning from before a solve reaches the results that it concerns, and no others."""

import copy

import numpy as np
import pytest

import fem_core as fem
from fem_core import analyses, elements, materials

PLAIN = materials.Elastic(E=1, nu=0)


def pulled(law=PLAIN, mesh=None, load=None, start=None):
    model = fem.Model(mesh or fem.Mesh.line((0, 0, 0), (1, 0, 0), 1))
    model.add(elements.Truss(law, 1))
    model.fix([0])
    model.fix([1], "uy", "uz")
    load = load or fem.Force((1e-6, 0, 0), on=[1])
    return model.solve(analyses.LinearStatic([load]), start=start)


def test_that_of_a_law_reaches_each_result_with_that_law(tmp_path):
    with pytest.warns(fem.FemWarning, match="falls") as printed:
        law = materials.VonMises(2e11, 0.3, 3e8, hardening=[(0.1, 2e8)])
    said = (str(printed[0].message),)
    assert pulled().warnings == ()
    assert pulled(law).warnings == pulled(copy.deepcopy(law)).warnings == said
    pulled(law).save(tmp_path / "a.fem")
    assert fem.load(tmp_path / "a.fem").model.solve(analyses.LinearStatic([])).warnings == said


def test_that_of_a_fit_reaches_the_law_that_uses_it():
    times = np.geomspace(1, 100, 9)
    with pytest.warns(fem.FemWarning, match="fit misses"):
        series = materials.Prony.fit(times, 2 + np.sin(3 * np.log(times)))
    assert "fit misses" in pulled(materials.Viscoelastic(E=series, nu=0.3)).warnings[0]


class Gust(fem.Force):
    def __init__(self):
        super().__init__((1e-6, 0, 0), on=[1])
        fem.warn("The gust is a guess.")


def test_that_of_a_load_reaches_its_result_and_those_that_start_from_it():
    with pytest.warns(fem.FemWarning):
        gust = 1.5 * Gust()
    first = pulled(load=gust)
    assert first.warnings == pulled(load=gust, start=first).warnings == ("The gust is a guess.",)
    third = pulled(start=pulled(start=first))
    assert third.warnings == ("In an earlier solve: The gust is a guess.",)


DECK = """*NODE, NSET=ALL
1, 0, 0, 0
2, 1, 0, 0
*ELEMENT, TYPE=T3D2, ELSET=BAR
1, 1, 2
*NSET, NSET=ENDS
1, 2, 7
*MATERIAL, NAME=STEEL
*ELASTIC
1, 0
*SOLID SECTION, ELSET=BAR, MATERIAL=STEEL
1
*BOUNDARY
1, 1, 3
2, 2, 3
*STEP
*STATIC
*CLOAD
2, 1, 1e-6
*END STEP
"""


def test_that_of_a_reader_reaches_the_results_of_its_file(tmp_path):
    (path := tmp_path / "bar.inp").write_text(DECK)
    with pytest.warns(fem.FemWarning, match="no node 7"):
        mesh, (result,) = fem.Mesh.read(path), fem.run(path)
    assert "no node 7" in result.warnings[0]
    assert "no node 7" in pulled(mesh=mesh.merged()).warnings[0]
    assert pulled().warnings == ()
