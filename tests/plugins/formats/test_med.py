"""MED files that Gmsh wrote, and changed copies of them."""

import shutil
from contextlib import suppress

import numpy as np
import pytest

import fem_core as fem

h5py = pytest.importorskip("h5py")


@pytest.fixture
def path(data, tmp_path):
    return shutil.copy(data / "quadratic.med", tmp_path / "mesh.med")


def step_of(file):
    (mesh,) = file["ENS_MAA"].values()
    (step,) = mesh.values()
    return step


def test_node_order_and_groups(path, measure, assert_straight):
    mesh = fem.Mesh.read(path)
    assert set(mesh.cells) == {"line3", "triangle6", "quad9", "tetra10", "hexahedron27"}
    assert_straight(mesh)
    sizes = {"bricks": 3, "tetrahedra": 1.5, "base of bricks": 1.5, "base of tetrahedra": 0.75}
    assert {name: measure(mesh, name) for name in mesh.groups} == pytest.approx(sizes | {"edge": 1})


def test_own_numbers_and_families_of_nodes(path):
    with h5py.File(path, "r+") as file:
        nodes = step_of(file)["NOE"]
        count = len(nodes["COO"]) // 3
        for name, values in {
            "NUM": 500 - np.arange(count),
            "FAM": np.r_[1, 2, [0] * (count - 2)],
        }.items():
            nodes.pop(name, None)
            nodes[name] = values
        (families,) = file["FAS"].values()
        for number, names in {1: ["appui é", "edge"], 2: ["appui é"]}.items():
            family = families.create_group(f"NOEUD/F{number}")
            family.attrs["NUM"] = number
            text = b"".join(name.encode().ljust(80) for name in names)
            family["GRO/NOM"] = np.frombuffer(text, np.int8).reshape(-1, 80)
    mesh = fem.Mesh.read(path)
    assert mesh.node_ids[mesh.nodes("appui é")].tolist() == [500, 499]
    assert mesh.node_ids[mesh.nodes("edge (nodes)")].tolist() == [500]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda file: file["ENS_MAA"].create_group("other"), "2 meshes"),
        (lambda file: step_of(file)["MAI"].move("T10", "PY5"), "PY5 cells"),
        (lambda file: file.pop("ENS_MAA"), "no MED file"),
    ],
)
def test_refusals(path, change, message):
    with h5py.File(path, "r+") as file:
        change(file)
    with pytest.raises(fem.ModelError, match=f"mesh.med.*{message}"):
        fem.Mesh.read(path)


def test_damage_raises_nothing_but_model_errors(path):
    file = path.read_bytes()
    for at in range(0, len(file), len(file) // 15):
        path.write_bytes(file[:at])
        with pytest.raises(fem.ModelError, match="cut off"):
            fem.Mesh.read(path)
        path.write_bytes(file[:at] + b"\xff" * 4 + file[at + 4 :])
        with suppress(fem.ModelError):
            fem.Mesh.read(path)
