"""Nastran bulk data. `test_same_answers.py` has the files that Gmsh wrote."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fem_core as fem

ROD = "BEGIN BULK\nGRID,10,,0.,0.,0.\nGRID,30,,3.,4.,0.\nCROD,1,8,10,30\nENDDATA\n"
CUBE = [(0, 0, 0), (2, 0, 0), (2, 3, 0), (0, 3, 0), (0, 0, 4), (2, 0, 4), (2, 3, 4), (0, 3, 4)]
TURNED = "CORD2{},5,,1.,2.,3.,2.,2.,3.\n,1.,3.,3.\n"
"""Its origin is at (1, 2, 3), and its x, y and z lie along the basic y, z and x."""


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("nastran") / "mesh.bdf"

    def read(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return fem.Mesh.read(path)

    return read


def with_cards(cards):
    return ROD.replace("ENDDATA", cards + "\nENDDATA")


def written(form, name, *fields):
    count = 4 if "large" in form else 8
    rows = [list(map(str, fields[at : at + count])) for at in range(0, len(fields), count)]
    if form == "run on":
        return ",".join([name, *map(str, fields)])
    lines = []
    for k, row in enumerate(rows):
        sign = "*" if count == 4 else "+"
        head = f"{sign}A{k}" * ("bare" not in form) if k else name + "*" * (count == 4)
        if "bare" not in form and k + 1 < len(rows):
            row = [*row, f"{sign}A{k + 1}"]
        if "free" in form or "tabs" in form:
            lines.append(("," if "free" in form else "\t").join([head, *row]))
        else:
            data = "".join(field.rjust(64 // count) for field in row[:count])
            lines.append(head.ljust(8) + data + "".join(row[count:]))
    return "\n$ A remark, within a card\n".join(lines)


@pytest.mark.parametrize(
    "form", ["small", "small bare", "large", "free", "free bare", "free large", "tabs", "run on"]
)
def test_field_formats(read, measure, form):
    cards = [written(form, "GRID", 10 * k, "", *map(float, x)) for k, x in enumerate(CUBE, 1)]
    cards += [written(form, "CHEXA", 1, 7, *range(10, 90, 10)), written(form, "PSOLID", 7, 1)]
    text = "\n".join(["SOL 101", "CEND", "TITLE = a, b", "BEGIN BULK", *cards, "ENDDATA 1a2b"])
    for mesh in (read(text), read(text.lower().replace("\n", "\r\n"), "utf-16")):
        assert mesh.points.tolist() == np.array(CUBE).tolist()
        assert mesh.node_ids.tolist() == list(range(10, 90, 10))
        assert measure(mesh, "volume 7") == pytest.approx(24)


def test_numbers_that_fill_their_fields_and_omit_the_e(read):
    mesh = read(with_cards("GRID    40              -1.250-3.50000+21.5D1"))
    assert mesh.points[2].tolist() == [-1.25e-3, 50, 15]


def test_solids_of_either_sense_are_positive(read, measure):
    grids = "".join(f"GRID,{k},,{x},{y},{z}\n" for k, (x, y, z) in enumerate(CUBE, 1))
    mesh = read(grids + "CTETRA,1,1,1,2,4,5\nCTETRA,2,1,1,4,2,5\nCTRIA3,9,,1,2,3\nENDDATA")
    assert (measure(mesh, "volume 1"), measure(mesh, "surface 9")) == pytest.approx((8, 3))


def test_the_third_node_of_a_bar_only_turns_it(read):
    mesh = read(with_cards("GRID,40,,0.,0.,1.\nCBAR,2,3,30,10,40\nCONROD,3,10,40,1,.5"))
    assert mesh.cells["line"].tolist() == [[0, 1], [1, 0], [0, 2]]
    assert set(mesh.groups) == {"curve 8", "curve 3", "CONROD"}


@pytest.mark.parametrize(
    ("cards", "expected"),
    [
        (TURNED.format("R") + "GRID,40,5,10.,20.,30.", (31, 12, 23)),
        (TURNED.format("C") + "GRID,40,5,2.,30.,7.", (8, 2 + 3**0.5, 4)),
        (TURNED.format("S") + "GRID,40,5,2.,60.,90.", (2, 2, 3 + 3**0.5)),
        (TURNED.format("R") + "GRID,40,,10.,20.,30.\nGRDSET,,5", (31, 12, 23)),
        (TURNED.format("R") + "GRID,40,0,10.,20.,30.\nGRDSET,,5", (10, 20, 30)),
        (TURNED.format("R") + "GRID,40,,10.,20.,30.,5", (10, 20, 30)),
        # Its origin is at radius 2 and 90° in system 5, and its x axis points further out.
        (
            TURNED.format("C") + "CORD2R,6,5,2.,90.,0.,2.,90.,1.\n,3.,90.,0.\nGRID,40,6,1.,2.,3.",
            (4, 0, 6),
        ),
        ("GRID,9,,0.,0.,5.\nCORD1R,7,10,30,9,6,10,9,30\nGRID,40,6,10.,5.,1.", (2, 11, 1)),
    ],
)
def test_coordinate_systems(read, cards, expected):
    assert read(with_cards(cards)).points[-1] == pytest.approx(expected)


def test_but_at_its_middle_it_is_a_node_as_gmsh_writes_it(read):
    mesh = read(with_cards("GRID,40,,1.5,2.\nCBAR,2,3,30,10,40"))
    assert mesh.cells["line3"].tolist() == [[1, 0, 2]]


def test_what_is_no_cell_is_named(read):
    cards = "RBE2,5,10,123,30\nCONM2,6,10,,1.\nCBAR,7,1,10,30,0.,0.,1.\n,,,0.,0.,.1"
    with pytest.warns(fem.FemWarning, match=r"RBE2 \(1\), CONM2 \(1\), offsets or pins of CBAR"):
        read(with_cards(cards))


def test_includes(tmp_path):
    (tmp_path / "Parts").mkdir()
    (tmp_path / "main.bdf").write_text(with_cards("include 'Parts\\\n   a.bdf' $ the rest"))
    (tmp_path / "Parts/a.bdf").write_text("CROD,2,8,30,40\nINCLUDE b.bdf\n")
    for text, message in [
        ("\nGRID,40,,x", r"Line 2 of .*b\.bdf"),
        ("INCLUDE 'a.bdf'", "includes itself"),
        ("INCLUDE '0.bdf'", "limit is 32"),
    ]:
        for k in range(40):
            (tmp_path / f"Parts/{k}.bdf").write_text(f"INCLUDE '{k + 1}.bdf'")
        (tmp_path / "Parts/b.bdf").write_text(text)
        with pytest.raises(fem.ModelError, match=message):
            fem.Mesh.read(tmp_path / "main.bdf")
    (tmp_path / "Parts/b.bdf").write_text("GRID,40,,1.")
    assert fem.Mesh.read(tmp_path / "main.bdf").node_ids.tolist() == [10, 30, 40]


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        ("GRID,40,2,1.", "coordinate system 2, which no"),
        ("CORD2R,2,2,,,,,,1.\n,1.\nGRID,40,2,1.", "rests on itself"),
        ("CORD2R,2,,,,,,,1.\n,,,2.\nGRID,40,2,1.", "on one line"),
        ("CORD2R,2,,1.,,,1.,,1.\nGRID,40,2,1.", "lacks its continuation"),
        ("GRID,30,,1.", "defined twice"),
        ("GRID,40,,1.O", "'1.O'"),
        ("GRID 40 0 1. 2. 3.", "no card"),
        ("CROD,1,8,30,10", "another element"),
        ("CROD,2,8,10,31", "GRID 31, which is not defined"),
        ("CTETRA,2,1,10,30,10,30,10", "5 nodes, and needs 4 or 10"),
        ("CPYRAM,2,1,10,30,10,30,10", "not supported"),
        ("=,*1,=,*1", "replication"),
        ("BEGIN SUPER=2", "superelements"),
        ("INCLUDE 'more.bdf'", "no such file"),
    ],
)
def test_faults_are_located(read, cards, message):
    with pytest.raises(fem.ModelError, match=f"mesh.bdf.*Line 5: .*{message}"):
        read(with_cards(cards))


def test_a_continuation_away_from_its_card_is_refused(read):
    with pytest.raises(fem.ModelError, match="Line 6: this continuation"):
        read(with_cards("CHEXA,2,1,1,2,3,4,5,6,+A\n+B,7,8"))


def test_a_cut_off_file_is_refused(read):
    for length in range(len(ROD) - 1):
        with pytest.raises(fem.ModelError, match=r"Line \d"):
            read(ROD[:length])


@pytest.mark.filterwarnings("ignore::fem_core.FemWarning")
@settings(max_examples=400)
@given(
    place=st.integers(0, 200),
    removed=st.integers(0, 6),
    inserted=st.text(max_size=4)
    | st.sampled_from([*",*+$\t\n²", "9" * 30, "1.+308", "\nINCLUDE '", "\nINCLUDE " + "x" * 300]),
)
def test_damage_raises_nothing_but_model_errors(read, place, removed, inserted):
    text = with_cards(TURNED.format("S") + "GRID,40,5,2.,60.,90.\nCTETRA,2,,10,30,40,10")
    place %= len(text)
    with suppress(fem.ModelError):
        read(text[:place] + inserted + text[place + removed :])
