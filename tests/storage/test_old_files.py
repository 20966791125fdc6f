"""Results that earlier code saved open whole, combine, and go on.

These are the one case of tests against our own output: a folder holds what the first code with its
format saved, and then read and solved from each file. Stored values must stay exact. One that is
computed again may differ only by a correction in the changelog, which `CORRECTED` then lists.
"""

import json
import re
import warnings
import zipfile
from fnmatch import fnmatch

import numpy as np
import pytest
from storage.cases import STEEL
from storage.outside import parts
from storage.record import CASES, HERE, combined, read, solved

import fem_core as fem
from fem_core import elements

BENT = dict.fromkeys(
    ("* shear_force_?@*", "* moment_?@*", "* *stress@*", "* mises@*"),
    "A beam's section forces take in the moment of the axial force on the bow of each cell.",
)
TIED = dict.fromkeys(
    ("own stress@*", "rebuilt stress@*", "own principal_*", "rebuilt principal_*"),
    "Of a beam's fibres that are equally stressed, rounding chose the one to show.",
)
# For each case, patterns of the records that a correction has changed, with the reason.
CORRECTED: dict[str, dict[str, str]] = {
    "format_1/rubber_on_the_ground": dict.fromkeys(
        ("own *", "rebuilt *"), "At large strain, a brick's internal modes multiply its stretch."
    ),
    "format_1/imperfect_column": BENT,
    "format_1/beams_of_each_section": TIED,
    "format_1/beams_that_yield": TIED,
    "format_1/silo_pushed": {
        "* reaction_moment": "The base of a silo has its overturning couple, not 0."
    },
    "format_1/spectrum": dict.fromkeys(
        ("stored velocity", "stored acceleration"), "A spectrum combines its rates, which read 0."
    ),
    "format_1/links_ties_and_skew_supports": BENT
    | {"* torque@*": "The shear forces of a beam do work on its twist, in second order."},
    "format_1/cables": dict.fromkeys(
        ("* *stress@*", "* mises@*"), "A Catenary gives its stress, which had no row or read 0."
    ),
}

# What the release could save. Its results of ice had no `save`.
CLASSES = """
    AddedMass AxisymmetricShell AxisymmetricSolid Beam Cable Catenary Contact Dashpot Foundation
    GroundDashpot GroundSpring Membrane PlaneStrain PlaneStress PointMass RingTendon Shell Solid
    Spring StaveSilo Tendon TendonLayer Truss Link Section Hoops StoredMaterial SteelRelaxation
    Anisotropic Elastic Fabric NeoHookean Orthotropic PowerLawCreep Viscoelastic VonMises
    Prony AgeingProny WLF Arrhenius
    Centrifugal Displacement Force Gravity GroundAcceleration Hydrostatic Moment NodalLoad Ponding
    Pressure SealedGas Shrinkage Temperature Traction Wind
    Result ArcLengthResult BucklingResult FormFindingResult ModalResult SpectrumResult
"""


def records(name, group):
    with np.load(HERE / f"{name}.npz") as file:
        keys = [key for key in file if key.startswith(f"{group} ")]
        kept = [k for k in keys if not any(fnmatch(k, old) for old in CORRECTED.get(name, ()))]
        return {key.removeprefix(f"{group} "): file[key] for key in kept}


def having(group):
    return [name for name in CASES if records(name, group)]


def load(name):
    return fem.load(HERE / f"{name}.fem")


def assert_close(result, expected, tolerance):
    for key, old in expected.items():
        if "direction" not in key:  # A principal direction has no sign, and may not be unique.
            new = read(result, key)
            assert new.shape == old.shape, key
            assert np.abs(new - old).max() <= tolerance * np.abs(old).max() + noise(
                expected, key
            ), key


def noise(expected, key):
    """The rounding in a value that is nominally zero, from the largest value of its kind."""
    small = ("displacement", "rotation", "velocity", "strain", "curvature", "twist", "gap")
    is_small = [any(word in name for word in small) for name in (key, *expected)]
    alike = [v for v, s in zip(expected.values(), is_small[1:], strict=True) if s == is_small[0]]
    # Where nothing has moved, all of that kind are the rounding of coordinates.
    return 1e-9 * max(np.abs(values).max() for values in alike) + 1e-16 * is_small[0]


@pytest.fixture(autouse=True)
def with_the_outside_plug_in():
    with fem.registry.using(parts):
        yield


def test_the_files_hold_every_class_of_the_release():
    found = set()
    for name in (name for name in CASES if name.startswith("format_1/")):
        with zipfile.ZipFile(HERE / f"{name}.fem") as archive:
            document = json.loads(archive.read("result.json"))
        assert document["version"] == 1
        found |= {each.get("class") for each in (document["result"], *document["objects"])}
        # A load leaves its forces, its blocks, and its name in words.
        found |= set(re.findall(r"\w+", " ".join(load(name).loads)))
    assert set(CLASSES.split()) - found == set()


@pytest.mark.parametrize("name", CASES)
def test_it_opens_whole_and_can_be_saved_again(name, tmp_path):
    load(name).save(tmp_path / "again.fem")
    for result in (load(name), fem.load(tmp_path / "again.fem")):
        with np.load(HERE / f"{name}.npz") as file:
            assert type(result).__name__ == file["class"]
        for key, old in records(name, "stored").items():
            assert np.array_equal(read(result, key), old), key
        assert_close(result, records(name, "field"), 1e-12)
        assert result.summary()


@pytest.mark.parametrize("name", having("combined"))
def test_it_combines(name):
    assert_close(combined(load(name)), records(name, "combined"), 1e-9)


@pytest.mark.parametrize(
    ("name", "model"), [(name, model) for model in ("own", "rebuilt") for name in having(model)]
)
def test_it_goes_on(name, model):
    case, loaded = CASES[name](), load(name)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fem.FemWarning)  # Later releases may know more doubts.
        later = (loaded.model if model == "own" else case.model).solve(case.further, start=loaded)
    assert_close(later, records(name, model), case.tolerance)


@pytest.mark.parametrize(
    "name",
    [
        "format_1/beam_under_line_loads",
        "format_2/pooled_members",
        "format_2/solid_with_attachments",
        "format_2/unbonded_bar",
    ],
)
def test_it_combines_with_a_new_solve_whatever_its_blocks_are_called(name, tmp_path):
    with (
        zipfile.ZipFile(HERE / f"{name}.fem") as old,
        zipfile.ZipFile(tmp_path / "a.fem", "w") as new,
    ):
        for member in old.namelist():
            data = old.read(member)
            other_ids = member.endswith("json") and re.sub(
                rb'(?<=[" ])[0-9a-f]{24}\b', rb"x\g<0>", data
            )
            new.writestr(member, other_ids or data)
    loaded, fresh = fem.load(tmp_path / "a.fem"), solved(name)
    assert not loaded._state.layout.blocks.keys() & fresh._state.layout.blocks.keys()
    for total in (2.5 * loaded - fresh, 2.5 * fresh - loaded):
        assert_close(total, records(name, "combined"), 1e-9)


def test_it_does_not_combine_with_a_solve_of_another_section():
    case = CASES["format_2/loads_within_a_span"]()
    model = fem.Model(case.model.mesh)
    model.add(elements.Beam(STEEL, elements.Section.rectangle(0.1, 0.2000001)))
    model.fix("start")
    with pytest.raises(fem.ModelError, match="different meshes, elements or laws"):
        load("format_2/loads_within_a_span") + model.solve(case.further)
