"""The formats that meshio reads for us."""

import sys
from contextlib import suppress

import meshio
import numpy as np
import pytest

import fem_core as fem

POINTS = np.array([[0, 0, 0], [2, 0, 0], [2, 1, 0], [0, 1, 0], [4, 0, 0], [4, 1, 0]], dtype=float)
TRIANGLES = [[0, 1, 2], [0, 2, 3]]
VOLUMES = {"tetra10": 1.5, "wedge15": 1.5, "hexahedron20": 3.0}


def read_text(path, text):
    path.write_text(text)
    return fem.Mesh.read(path)


def with_group_per_type(mesh):
    groups = {name: {name: np.arange(len(nodes))} for name, nodes in mesh.cells.items()}
    return fem.Mesh(mesh.points, mesh.cells, groups)


@pytest.mark.parametrize("ending", ["stl", "obj", "ply", "off", "vtk", "vtu", "mesh", "bdf", "dat"])
def test_surface_formats(tmp_path, measure, capsys, ending):
    path = tmp_path / f"plate.{ending}"
    meshio.write_points_cells(path, POINTS[:4], {"triangle": np.array(TRIANGLES, dtype=np.int32)})
    capsys.readouterr()
    mesh = with_group_per_type(fem.Mesh.read(path))
    assert len(mesh.points) == 4
    assert measure(mesh, "triangle") == pytest.approx(2)
    assert capsys.readouterr() == ("", "")

    # Wherever the file is cut, the reader ends, and with no error but ours.
    file = path.read_bytes()
    for length in range(0, len(file), len(file) // 40):
        path.write_bytes(file[:length])
        with suppress(fem.ModelError):
            fem.Mesh.read(path)


@pytest.mark.parametrize("ending", ["vtu", "vtk", "xdmf"])
def test_groups_and_node_numbers_as_we_write_them(tmp_path, measure, ending):
    if ending == "xdmf":
        pytest.importorskip("h5py")

    def flags(*blocks):
        return [np.array(block, dtype=np.uint8) for block in blocks]

    path = tmp_path / f"plate.{ending}"
    meshio.write_points_cells(
        path,
        POINTS,
        [("triangle", TRIANGLES[:1]), ("quad", [[1, 4, 5, 2]]), ("triangle", TRIANGLES[1:])],
        point_data={"node_id": np.arange(11, 17), "group:left": flags(POINTS[:, 0] == 0)[0]},
        cell_data={"group:all": flags([1], [1], [1]), "group:last": flags([0], [0], [1])},
    )
    mesh = fem.Mesh.read(path)
    assert measure(mesh, "all") == pytest.approx(4)
    assert mesh.node_ids[mesh.nodes("last")].tolist() == [11, 13, 14]
    assert mesh.groups["left"].tolist() == [0, 3]


@pytest.mark.parametrize("ending", ["vtk", "bdf", "med"])
def test_quadratic_solids_from_gmsh(data, measure, assert_straight, ending):
    if ending == "med":
        pytest.importorskip("h5py")
    mesh = fem.Mesh.read(data / f"serendipity.{ending}")
    assert_straight(mesh)
    by_type = with_group_per_type(mesh)
    assert {name: measure(by_type, name) for name in VOLUMES} == pytest.approx(VOLUMES)
    bricks = "bricks" if ending == "med" else "volume 1"
    assert measure(mesh, bricks) == pytest.approx(3)


@pytest.mark.parametrize("name", ["wedge", "wedge15"])
def test_wedges_of_either_orientation(tmp_path, measure, assert_straight, name):
    cell = fem.cells.cell_type(name)
    count = len(cell.nodes)

    def array(label, values, kind="Int64", width=1):
        text = " ".join(map(str, np.ravel(values)))
        attributes = f'Name="{label}" type="{kind}" NumberOfComponents="{width}" format="ascii"'
        return f"<DataArray {attributes}>{text}</DataArray>"

    mesh = read_text(
        tmp_path / "wedges.vtu",
        f"""<VTKFile type="UnstructuredGrid" version="0.1"><UnstructuredGrid>
        <Piece NumberOfPoints="{2 * count}" NumberOfCells="2">
        <Points>{array("Points", [cell.nodes, cell.nodes + 5], "Float64", 3)}</Points>
        <Cells>{array("connectivity", [np.arange(count), count + cell.mirrored])}
        {array("offsets", [count, 2 * count])}{array("types", [13 if count == 6 else 26] * 2)}
        </Cells></Piece></UnstructuredGrid></VTKFile>""",
    )
    assert_straight(mesh)
    assert measure(with_group_per_type(mesh), name) == pytest.approx(2)


@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
@pytest.mark.parametrize("order", [range(20), [*range(12), *range(16, 20), *range(12, 16)]])
def test_exodus_bricks_in_either_node_order(tmp_path, assert_straight, order):
    pytest.importorskip("netCDF4")
    points = fem.cells.cell_type("hexahedron20").nodes
    meshio.write_points_cells(tmp_path / "brick.exo", points, {"hexahedron20": [list(order)]})
    assert_straight(fem.Mesh.read(tmp_path / "brick.exo"))


def test_flac3d_groups_in_a_later_block(tmp_path, measure):
    corners = [(x, y, z) for z in (0, 1) for y in (0, 1) for x in (0, 1)]
    points = "".join(f"G {i} {x} {y} {z}\n" for i, (x, y, z) in enumerate(corners, 1))
    zones = 'Z B8 1 1 2 3 5 4 7 6 8\nZ T4 2 1 2 3 5\nZGROUP "tip" SLOT 1\n2\n'
    mesh = read_text(tmp_path / "rock.f3grid", points + zones)
    (group,) = mesh.groups
    assert measure(mesh, group) == pytest.approx(1 / 6)


def test_medit_references(tmp_path, measure):
    mesh = read_text(
        tmp_path / "plate.mesh",
        "MeshVersionFormatted 2\nDimension 2\nVertices\n4\n0 0 5\n2 0 0\n2 1 0\n0 1 0\n"
        "Edges\n1\n1 2 3\nTriangles\n2\n1 2 3 3\n1 3 4 0\nEnd\n",
    )
    assert set(mesh.groups) == {"curve 3", "surface 3", "nodes 5"}
    assert (measure(mesh, "curve 3"), measure(mesh, "surface 3")) == pytest.approx((2, 1))
    assert mesh.node_ids[mesh.nodes("nodes 5")] == [1]


XDMF = """<Xdmf Version="3.0"><Domain><Grid GridType="Collection" CollectionType="Temporal"><Grid>
<Geometry Type="XY"><DataItem Dimensions="5 2">0 0 2 0 2 1 0 1 4 0</DataItem></Geometry>
<Topology Type="Mixed"><DataItem DataType="Int">4 1 4 2  2 2 0 4  5 0 1 2 3</DataItem></Topology>
<Set Name="&lt;skin&gt;" Type="Cell"><DataItem DataType="Int">0 2</DataItem></Set>
<Set Name="tip" SetType="Node"><DataItem DataType="Int">4</DataItem></Set>
<Attribute Name="node_id"><DataItem DataType="Int">9 8 7 6 50</DataItem></Attribute>
</Grid><Grid><Topology/></Grid></Grid></Domain></Xdmf>"""


def test_xdmf_sets_in_a_series(tmp_path, measure):
    mesh = read_text(tmp_path / "plate.xdmf", XDMF)
    assert measure(mesh, "<skin>") == pytest.approx(3)
    assert mesh.node_ids[mesh.nodes("tip")].tolist() == [50]
    assert mesh.cells["line"].tolist() == [[0, 4]]


def test_xdmf_as_vtk_saves_it(data, tmp_path, measure):
    pytest.importorskip("h5py")
    reader = pytest.importorskip("vtkmodules.vtkIOLegacy").vtkUnstructuredGridReader()
    reader.SetFileName(str(data / "linear.vtk"))
    # In a mixed topology, VTK gives quadrilaterals and quadratic cells wrong codes.
    kept = pytest.importorskip("vtkmodules.vtkFiltersExtraction").vtkExtractCellsByType()
    kept.SetInputConnection(reader.GetOutputPort())
    for code in (3, 5, 10, 12, 13):
        kept.AddCellType(code)
    writer = pytest.importorskip("vtkmodules.vtkIOXdmf2").vtkXdmfWriter()
    writer.SetInputConnection(kept.GetOutputPort())
    writer.SetFileName(str(tmp_path / "solids.xmf"))
    writer.Write()
    del writer  # It holds the HDF5 file open.
    mesh = fem.Mesh.read(tmp_path / "solids.xmf")
    assert [measure(mesh, f"volume {k}") for k in (1, 3, 5)] == pytest.approx([3, 1.5, 1.5])


LEGACY_VTK = """# vtk DataFile Version 4.2
plate
ASCII
DATASET UNSTRUCTURED_GRID
POINTS 3 double
0 0 0 1 0 0 0 1 0
CELLS 1 4
3 0 1 2
CELL_TYPES 1
5
CELL_DATA 1
FIELD data 1
group:the%20roof 1 1 int
1
"""


@pytest.mark.parametrize("ending", ["vtk", "vtu"])
def test_binary_files_as_paraview_saves_them(data, tmp_path, measure, ending):
    legacy = pytest.importorskip("vtkmodules.vtkIOLegacy")
    xml = pytest.importorskip("vtkmodules.vtkIOXML")
    reader = legacy.vtkUnstructuredGridReader()
    reader.SetFileName(str(data / "serendipity.vtk"))
    if ending == "vtk":
        writer = legacy.vtkUnstructuredGridWriter()
        writer.SetFileTypeToBinary()
    else:
        writer = xml.vtkXMLUnstructuredGridWriter()
    writer.SetInputConnection(reader.GetOutputPort())
    writer.SetFileName(str(tmp_path / f"solids.{ending}"))
    writer.Write()
    assert measure(fem.Mesh.read(tmp_path / f"solids.{ending}"), "volume 1") == pytest.approx(3)


def test_legacy_vtk_names_with_spaces(tmp_path):
    assert list(read_text(tmp_path / "plate.vtk", LEGACY_VTK).groups) == ["the roof"]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("plate.off", "OFF\n", "cut off"),
        ("plate.ply", "ply\n", "cut off"),
        ("block.node", "# nothing\n", "empty"),
        ("plate.vtu", "<html>", "damaged"),
        ("plate.vtu", "<a><Piece ></Piece><Piece ></Piece></a>", "several pieces"),
        ("plate.vtu", "<a>\n<DataArray>\n1 nan\n2,5</DataArray></a>", "Line 4: ',5'"),
        ("plate.xdmf", XDMF.replace("Temporal", "Spatial"), "2 grids"),
        ("plate.xdmf", XDMF.replace("5 2", "6 2"), "announces 12 numbers"),
        ("plate.xdmf", XDMF.replace(">4<", ">-1<"), "'tip' lists a node"),
        ("plate.xdmf", XDMF.replace("1 2 3<", "1 2<"), "cut off"),
        ("plate.xdmf", "<Xdmf>\n<Domain>\n<Gri", "Line 3.*cut off"),
        ("plate.vtk", LEGACY_VTK.replace("3 0 1 2", "3 0 1 7"), "out of range"),
    ],
)
def test_bad_files_are_named(tmp_path, name, text, message):
    with pytest.raises(fem.ModelError, match=f"{name}.*{message}"):
        read_text(tmp_path / name, text)


def test_a_missing_package_names_the_command(data, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(fem.ModelError, match="pip install h5py"):
        fem.Mesh.read(data / "serendipity.med")


@pytest.mark.parametrize("header", [32, 64])
@pytest.mark.parametrize("packing", ["None", "ZLib"])
@pytest.mark.parametrize("place", ["inline", "appended", "raw"])
def test_every_binary_form_of_vtu(data, tmp_path, measure, place, packing, header):
    legacy = pytest.importorskip("vtkmodules.vtkIOLegacy")
    reader = legacy.vtkUnstructuredGridReader()
    reader.SetFileName(str(data / "serendipity.vtk"))
    writer = pytest.importorskip("vtkmodules.vtkIOXML").vtkXMLUnstructuredGridWriter()
    writer.SetInputConnection(reader.GetOutputPort())
    writer.SetDataMode(writer.Binary if place == "inline" else writer.Appended)
    writer.SetEncodeAppendedData(place != "raw")
    getattr(writer, f"SetCompressorTypeTo{packing}")()
    writer.SetHeaderType(header)
    writer.SetFileName(str(tmp_path / "solids.vtu"))
    writer.Write()
    mesh = fem.Mesh.read(tmp_path / "solids.vtu")
    assert mesh.points == pytest.approx(fem.Mesh.read(data / "serendipity.vtk").points)
    assert measure(mesh, "volume 1") == pytest.approx(3)
