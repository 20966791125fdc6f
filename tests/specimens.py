"""A unit of material in tension, in each kind of element."""

import numpy as np
from models import build, everywhere

import fem_core as fem
from fem_core import analyses, elements


def specimen(kind, law, **options):
    """A model of unit length and area, its loaded end, and the axis along which that moves."""
    if kind in ("Truss", "Cable", "Beam"):
        section = elements.Section.rectangle(1, 1) if kind == "Beam" else 1
        mesh, element = (
            fem.Mesh.line((0, 0, 0), (1, 0, 0), 1),
            getattr(elements, kind)(law, section),
        )
        return build(mesh, element, "start", ("end", "uy", "uz")), "end", 0
    if kind == "Solid":
        supports = ("left", "ux"), ("front", "uy"), ("bottom", "uz")
        return build(fem.Mesh.box(1, 1, 1, 1), elements.Solid(law), *supports), "right", 0
    if kind == "AxisymmetricSolid":
        mesh = fem.Mesh.rectangle(np.pi**-0.5, 1, 1)
        return build(mesh, elements.AxisymmetricSolid(law), ("bottom", "uy")), "top", 1
    if kind == "AxisymmetricShell":
        mesh = fem.Mesh.line((1, 0, 0), (1, 1, 0), 1)
        return (
            build(mesh, elements.AxisymmetricShell(law, 0.5 / np.pi), ("start", "uy", "rz")),
            "end",
            1,
        )
    kind, _, cell_type = kind.partition(" ")
    mesh = fem.Mesh.rectangle(1, 1, 1, cell_type=cell_type or "quad")
    flat = [] if kind == "PlaneStress" else [(everywhere, "uz")]
    element = getattr(elements, kind)(law, 1, **options)
    return build(mesh, element, ("left", "ux"), ("bottom", "uy"), *flat), "right", 0


def pulled(kind, law, strains, geometry="linear", **options):
    """The force at each strain in turn, and the last result."""
    (model, end, axis), result, forces = specimen(kind, law, **options), None, []
    for strain in strains:
        move = fem.Displacement(end, **{"u" + "xy"[axis]: strain})
        steps = 1 if geometry == "linear" else 4
        result = model.solve(analyses.Static([move], steps, geometry), start=result)
        forces.append(result.reaction[model.mesh.nodes(end), axis].sum())
    return forces, result
