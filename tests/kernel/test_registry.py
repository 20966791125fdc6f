import pytest
from processes import output, python

import fem_core as fem

PROJECT = """
[build-system]
requires = ["setuptools"]
build-backend = "setuptools.build_meta"
[project]
name = "stranger"
version = "1"
[project.entry-points.fem_core]
stranger = "stranger"
"""
MODULE = """
import numpy as np
import fem_core as fem

class Cubic(fem.Material):
    def update_uniaxial(self, points):
        return points.strain + points.strain**3, 1 + 3 * points.strain[..., None] ** 2

class Link(fem.MaterialElement):
    cell_types, dofs, form = ("line",), ("ux",), "uniaxial"

    def volumes(self, block, rule):
        return np.ones((len(block), 1))

    def strains(self, block, u):
        return np.diff(u)[:, None], np.tile([-1.0, 1.0], (len(u), 1, 1, 1))

    def add_stress_stiffness(self, block, u, stress, K):
        pass

@fem.hook
def fem_elements():
    return {"Link": Link}

@fem.hook
def fem_materials():
    return {"Cubic": Cubic}
"""
DECK = """
import fem_core as fem
from fem_core import analyses, elements, materials
model = fem.Model(fem.Mesh.line((0, 0), (1, 0), 3))
model.add(elements.Link(materials.Cubic()))
model.fix("start")
pull = analyses.Static([fem.Force((10, 0, 0), "end")], geometry="linear")
print(model.solve(pull).displacement[-1, 0])
"""


def test_an_installed_package_brings_its_element_and_law(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    source.mkdir()
    (source / "pyproject.toml").write_text(PROJECT)
    (source / "stranger.py").write_text(MODULE)
    offline = ["--no-index", "--no-deps", "--no-build-isolation"]
    output("-m", "pip", "install", *offline, "--target", site, source, cwd=tmp_path)
    # Each of three links stretches by 2, since 2 + 2³ = 10.
    assert float(output("-c", DECK, cwd=tmp_path, PYTHONPATH=str(site))) == pytest.approx(6)
    assert "Link (stranger)" in output(
        "-m", "fem_core", "plugins", cwd=tmp_path, PYTHONPATH=str(site)
    )


@pytest.mark.parametrize(
    "module",
    [
        "import missing_package",
        "import fem_core as fem\n@fem.hook\ndef fem_element(): pass",
        "import fem_core as fem\n@fem.hook\ndef fem_elements(): return 1 / 0",
    ],
)
def test_a_broken_plugin_is_named_and_skipped(tmp_path, module):
    info = tmp_path / "shaky-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: shaky\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[fem_core]\nmain = shaky\n")
    (tmp_path / "shaky.py").write_text(module)
    done = python("-m", "fem_core", "plugins", cwd=tmp_path)
    assert done.returncode == 0
    assert "Membrane" in done.stdout and "broken, and skipped: shaky:main" in done.stdout


def test_two_claims_to_one_name_name_both():
    class Rival:
        __name__ = "rival"

        @fem.hook
        def fem_elements(self):
            return {"Truss": fem.Element}

    with (
        fem.registry.using(Rival()),
        pytest.raises(fem.FemError, match="elements and rival both claim 'Truss'"),
    ):
        fem.registry.get("elements", "Truss")


def test_a_misspelt_element_gets_the_nearest_name():
    from fem_core import elements

    with pytest.raises(AttributeError, match="Did you mean 'Membrane'"):
        elements.Membrain  # noqa: B018
