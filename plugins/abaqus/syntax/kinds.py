"""What each element name stands for."""

from typing import NamedTuple

import fem_core as fem


class Kind(NamedTuple):
    family: str
    cell: str
    formulation: str | None = None
    flat: bool = False
    """Whether a bar or beam is confined to the x-y plane."""
    hybrid: bool = False

    @property
    def width(self) -> int:
        return len(fem.cells.cell_type(self.cell).nodes)


def _continua() -> dict[str, Kind]:
    solids = {4: "tetra", 6: "wedge", 8: "hexahedron", 10: "tetra10", 15: "wedge15"}
    solids[20] = "hexahedron20"
    kinds: dict[str, Kind] = {}
    for prefix, family, cells in (
        ("C3D", "Solid", solids),
        ("CPS", "PlaneStress", _SURFACES),
        ("CPE", "PlaneStrain", _SURFACES),
        ("CAX", "AxisymmetricSolid", _SURFACES),
    ):
        for count, cell in cells.items():
            endings: dict[str, str | None] = {"": "reduced" if cell == "wedge" else "full"}
            if cell.startswith(("hexa", "quad")):
                endings |= {"R": "reduced", "RH": "reduced"}
            if cell in ("hexahedron", "quad"):
                endings |= {"I": None, "IH": None}
            if cell in ("hexahedron", "quad") and prefix != "CPS":
                endings["H"] = "full"
            if cell in ("hexahedron20", "quad8"):
                endings["H"] = None
            for ending, formulation in endings.items():
                kind = Kind(family, cell, formulation, hybrid="H" in ending)
                kinds[f"{prefix}{count}{ending}"] = kind
    return kinds


_SURFACES = {3: "triangle", 4: "quad", 6: "triangle6", 8: "quad8"}
KINDS = _continua() | {
    name: kind
    for names, kind in {
        "S3 S3R STRI3": Kind("Shell", "triangle"),
        "S4 S4R S4R5": Kind("Shell", "quad"),
        "S6 STRI65": Kind("Shell", "triangle6"),
        "S8 S8R S8R5": Kind("Shell", "quad8"),
        "S9R5": Kind("Shell", "quad9"),
        "M3D3": Kind("Membrane", "triangle"),
        "M3D4 M3D4R": Kind("Membrane", "quad"),
        "M3D6": Kind("Membrane", "triangle6"),
        "M3D8 M3D8R": Kind("Membrane", "quad8"),
        "M3D9 M3D9R": Kind("Membrane", "quad9"),
        "T3D2": Kind("Truss", "line"),
        "T3D3": Kind("Truss", "line3"),
        "T2D2": Kind("Truss", "line", flat=True),
        "B31 B31R": Kind("Beam", "line"),
        "B32 B32R": Kind("Beam", "line3"),
        "B31OS": Kind("Beam", "line", "open"),
        "B32OS": Kind("Beam", "line3", "open"),
        "B33": Kind("Beam", "line", "slender"),
        "B21": Kind("Beam", "line", flat=True),
        "B22": Kind("Beam", "line3", flat=True),
        "B23": Kind("Beam", "line", "slender", flat=True),
        "SPRINGA": Kind("Spring", "line"),
        "SPRING2": Kind("Spring", "line", "fixed"),
        "SPRING1": Kind("Spring", "vertex", "fixed"),
        "DASHPOTA": Kind("Dashpot", "line"),
        "DASHPOT2": Kind("Dashpot", "line", "fixed"),
        "DASHPOT1": Kind("Dashpot", "vertex", "fixed"),
        "MASS": Kind("PointMass", "vertex"),
        "DCOUP3D DCOUP2D": Kind("Coupling", "vertex"),
    }.items()
    for name in names.split()
}
SHEETS = ("Shell", "Membrane")
FLAT = ("PlaneStress", "PlaneStrain", "AxisymmetricSolid")

# The corners of the faces S1, S2, ..., counted from 1 as the format does.
_FACES = {
    "tetra": "123 124 234 134",
    "wedge": "123 456 1245 2356 1346",
    "hexahedron": "1234 5678 1256 2367 3478 1458",
    "triangle": "12 23 13",
    "quad": "12 23 34 14",
}


def face(kind: Kind, number: int) -> tuple[str, fem.Array] | None:
    """The type and local nodes of a face of a solid, with the normal outwards."""
    cell = fem.cells.cell_type(kind.cell)
    faces = _FACES[cell.linear].split() if kind.family in ("Solid", *FLAT) else []
    for name, local in cell.sides if 1 <= number <= len(faces) else ():
        if {int(corner) - 1 for corner in faces[number - 1]} == set(local[local < cell.corners]):
            return name, local
    return None
