"""A law that knows its range says where it is left. The stresses are those of statics."""

import re

import numpy as np
import pytest
from pytest import approx

import fem_core as fem
from fem_core import analyses, elements, materials
from fem_core.analyses import Creep, LinearStatic, Static
from fem_core.plugins import kit
from fem_core.units import MPa, day

pytestmark = pytest.mark.filterwarnings("ignore::fem_core.FemWarning")
C30 = materials.EurocodeConcrete(30 * MPa, 70, 0.3)
CHAIN = C30.chain()
CRACKS = 0.3 * 30 ** (2 / 3) * MPa


def concrete(age=28 * day):
    return materials.Viscoelastic(E=CHAIN, nu=0.0, age=age, density=2500)


class Brittle(materials.Elastic):
    def valid_range(self, stress, points):
        return [fem.Limit("the tensile stress", fem.tensors.principal_values(stress)[:, 0], CRACKS)]


BRITTLE = Brittle(30e9, 0, density=2500)


def figures(result, word="tensile"):
    (warning,) = (text for text in result.warnings if word in text and "earlier" not in text)
    return tuple(map(float, re.search(r"is (\S+), above (\S+)\.( |$)", warning).groups()[:2]))


def held(mesh, element, on):
    model = fem.Model(mesh)
    model.add(element)
    model.fix(on)
    return model


def bar(law, element=elements.Truss, **options):
    model = held(fem.Mesh.line((0, 0, 0), (1, 0, 0), 1), element(law, 1.0, **options), "start")
    model.fix("end", "uy", "uz")
    return model


def pull(stress, **options):
    return fem.Force((stress, 0, 0), "end", **options)


def _sheet(element):
    def build(law, stress):
        model = held(fem.Mesh.rectangle(2, 1, (2, 1)), element(law), "left")
        if element(law).space == "3d":
            model.fix(lambda x, y, z: x > 0, "uy", "uz")
        return model, fem.Force((stress / 2, 0, 0), "right")

    return build


def _block(law, stress):
    model = held(fem.Mesh.box(1, 1, 1, 1), elements.Solid(law), "left")
    return model, fem.Traction((stress, 0, 0), "right")


def _tube(law, stress):
    mesh = fem.Mesh.rectangle(1, 1, 1, origin=(1, 0, 0))
    return held(mesh, elements.AxisymmetricSolid(law), "bottom"), fem.Pressure(-stress, "top")


def _tank(law, stress):
    model = fem.Model(fem.Mesh.line((10, 0), (10, 1), 1, cell_type="line3"))
    model.add(elements.AxisymmetricShell(law, 0.01))
    model.fix("start", "uy")
    return model, fem.Pressure(stress / 1000, inside=(0, 0.5, 0))


def _bent_beam(law, stress):
    beam = elements.Beam(law, elements.Section.rectangle(0.2, 0.3))
    model = held(fem.Mesh.line((0, 0, 0), (3, 0, 0), 2), beam, "start")
    return model, fem.Force((0, 0, stress * 0.2 * 0.3**2 / 6 / 3), "end")


def _bent_shell(law, stress):
    model = held(fem.Mesh.rectangle(2, 1, (2, 1)), elements.Shell(law, 0.2), "left")
    return model, fem.Moment((0, stress * 0.2**2 / 6 / 2, 0), "right")


# Each gives a model, and the load under which its largest tension is `stress`.
STRESSED = {
    "Truss": lambda law, stress: (bar(law), pull(stress)),
    "Cable": lambda law, stress: (bar(law, elements.Cable, pretension=1e3), pull(stress)),
    "Membrane": _sheet(lambda law: elements.Membrane(law, 1.0, 1e3)),
    "PlaneStress": _sheet(lambda law: elements.PlaneStress(law, 1.0)),
    "PlaneStrain": _sheet(elements.PlaneStrain),
    "Solid": _block,
    "AxisymmetricSolid": _tube,
    "AxisymmetricShell": _tank,
    "Beam": _bent_beam,
    "Shell": _bent_shell,
}


@pytest.mark.parametrize("name", STRESSED)
@pytest.mark.parametrize("law", [concrete(), BRITTLE], ids=repr)
@pytest.mark.parametrize("analysis", [LinearStatic, lambda loads: Static(loads, 2)])
def test_every_element_tells_its_outermost_stress(name, law, analysis):
    model, load = STRESSED[name](law, 0.97 * CRACKS)
    assert not model.solve(analysis([load])).warnings
    model, load = STRESSED[name](law, 5 * MPa)
    result = model.solve(analysis([load]))
    assert figures(result) == approx((5 * MPa, CRACKS), rel=3e-3)
    assert "cell 0" in result.warnings[0] or "cell 1" in result.warnings[0]


@pytest.mark.parametrize("law", [concrete(), BRITTLE], ids=repr)
@pytest.mark.parametrize("analysis", [LinearStatic, lambda loads: Static(loads, 1)])
def test_a_beam_cracks_under_a_load_between_its_stations(law, analysis):
    model = fem.Model(fem.Mesh.line((0, 0, 0), (6, 0, 0), 1))
    model.add(elements.Beam(law, elements.Section.rectangle(0.2, 0.4)))
    model.fix("start", "ux", "uy", "uz", "rx")
    model.fix("end", "uy", "uz")

    def solved(stress):
        force = stress * 0.2 * 0.4**2 / 6 * 6 / (2 * 4)
        return model.solve(analysis([fem.Force((0, 0, -force), at=(2, 0, 0))]))

    assert not solved(0.97 * CRACKS).warnings
    assert figures(solved(3.2 * MPa))[0] == approx(3.2 * MPa, rel=1e-3)


def test_a_catenary_asks_its_law():
    model = bar(BRITTLE, elements.Catenary, length=0.99999)
    assert figures(model.solve(Static([pull(5 * MPa)])))[0] == approx(5 * MPa, rel=1e-3)


def test_the_code_s_strengths():
    """EN 1992-1-1, table 3.1, and (3.2) at 7 days, where β = exp(−¼)."""
    for fck, fctm in ((20, 2.2), (50, 4.1), (70, 4.6)):
        code = materials.EurocodeConcrete(fck, 70, 300, MPa=1, mm=1, day=1)
        assert code.tensile_strength(28) == approx(fctm, abs=0.05)
        assert code.strength([7, 28, 900]) == approx([np.exp(-0.25) * (fck + 8) - 8, fck, fck])


def test_the_strength_is_that_at_the_age_of_loading():
    young, weak = bar(concrete(7 * day)), 0.45 * (np.exp(-0.25) * 38 - 8) * MPa
    early = young.solve(Creep([pull(-12 * MPa)], [100 * day], tolerance=0.05))
    assert figures(early, "compressive") == approx((12 * MPa, weak), rel=1e-3)
    late = pull(-12 * MPa, history=[(30 * day, 0), (30 * day, 1)])
    assert not young.solve(Creep([late], [100 * day], tolerance=0.05)).warnings


def test_creep_tells_of_a_peak_between_its_frames():
    load = pull(-24 * MPa, history=[(0, 0), (day, 1), (2 * day, 0)])
    result = bar(concrete()).solve(Creep([load], [3 * day], tolerance=0.05))
    assert figures(result, "compressive") == approx((24 * MPa, 13.5 * MPa), rel=1e-3)
    assert "at the time 86400" in result.warnings[0]


@pytest.mark.parametrize("geometry", ["linear", "nonlinear"])
def test_a_motion_tells_of_its_overshoot(geometry):
    model = bar(Brittle(30e9, 0, density=0))
    model.add(elements.PointMass(30e9 / (2 * np.pi) ** 2), "end")
    result = model.solve(analyses.Dynamic([pull(2 * MPa)], 1, 0.02, geometry, every=50))
    assert figures(result)[0] == approx(4 * MPa, rel=2e-3)


def test_a_spectrum_adds_its_peak_to_the_start():
    model = bar(Brittle(30e9, 0, density=0))
    model.add(elements.PointMass(1e6), "end")
    start = model.solve(Static([pull(2 * MPa)], 1, "linear"))
    result = model.solve(analyses.ResponseSpectrum([(0, 1.5)], (1, 0, 0), 1), start=start)
    assert figures(result)[0] == approx(3.5 * MPa, rel=1e-3)


def test_a_harmonic_is_checked_on_both_sides():
    """A tube under an axial stress of −σ cos θ is in tension at θ = π."""
    model = held(
        fem.Mesh.line((1, 0), (1, 4), 4), elements.AxisymmetricShell(BRITTLE, 0.01), "start"
    )
    moved = fem.Displacement("end", uy=-5 * MPa / 30e9 * 4)
    result = model.solve(LinearStatic([moved], harmonic=1))
    assert figures(result)[0] == approx(5 * MPa, rel=0.03)


def test_a_combination_is_checked(tmp_path):
    single = bar(BRITTLE).solve(LinearStatic([pull(2 * MPa)]))
    assert not single.warnings
    (2 * single).save(tmp_path / "a.fem")
    assert figures(fem.load(tmp_path / "a.fem"))[0] == approx(4 * MPa)


def test_a_combination_within_the_range_is_not_warned_of():
    pulled, pressed = (bar(BRITTLE).solve(LinearStatic([pull(s * MPa)])) for s in (4, -3))
    assert pulled.warnings and not (pulled + pressed).warnings


def test_a_reloaded_concrete_knows_its_range(tmp_path):
    bar(concrete()).solve(Static([pull(MPa)], 1)).save(tmp_path / "a.fem")
    loaded = fem.load(tmp_path / "a.fem")
    result = loaded.model.solve(Static([pull(4 * MPa)], 1), start=loaded)
    assert figures(result)[0] == approx(4 * MPa, rel=1e-3)


class Tested(kit.PointLaw):
    __test__ = False
    E: float
    longest: float
    form = "uniaxial"

    def energy(self, strain):
        return self.E * strain**2 / 2

    def valid_range(self, stress, points):
        return [fem.Limit("the strain", points.strain[:, 0], points.data["longest"], refuses=True)]


def test_a_law_of_the_kit_may_refuse_a_strain():
    model = bar(Tested(E=100, longest=lambda x, y, z: 0.02 + 0 * x))
    model.solve(Static([pull(1.9)], geometry="linear"))
    with pytest.raises(fem.ModelError, match=r"line cell 0.*the strain is 0.03, above 0.02"):
        model.solve(Static([pull(3)], 1, "linear"))


def test_the_worst_of_many_cells_is_named_once():
    count = 40_000  # Several chunks
    area = lambda x, y, z: np.where(np.abs(x - 31_000.5) < 0.5, 0.5, 1.0)  # noqa: E731
    mesh = fem.Mesh.line((0, 0, 0), (count, 0, 0), count)
    model = held(mesh, elements.Truss(BRITTLE, area), "start")
    model.fix(lambda x, y, z: x > 0, "uy", "uz")
    result = model.solve(LinearStatic([pull(3 * MPa)]))
    assert figures(result)[0] == approx(6 * MPa) and "cell 31000 " in result.warnings[0]


def test_tables_and_small_strains_name_the_cell_too():
    model = fem.Model(fem.Mesh.line((0, 0, 0), (1, 0, 0), 1), reference_temperature=20)
    model.add(elements.Truss(materials.Elastic({0: 100, 50: 99.99}, 0, expansion=0), 1))
    model.fix("start")
    model.fix("end", "uy", "uz")
    warm, far = sorted(model.solve(Static([fem.Temperature(60), pull(20)], 4)).warnings)[::-1]
    assert "80 °C in line cell 0" in warm and "by 20 % in line cell 0" in far
