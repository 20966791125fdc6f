"""The classic shells of MacNeal and Harder. Each gives our answer over the published one."""

import numpy as np
from models import build, mapped, near

import fem_core as fem
from fem_core import analyses, elements, materials

ABOUT_X, ABOUT_Y, ABOUT_Z = ("ux", "ry", "rz"), ("uy", "rx", "rz"), ("uz", "rx", "ry")


def shell(E, nu, thickness, **options):
    return elements.Shell(materials.Elastic(E, nu, **options), thickness)


def quarter_cylinder(radius, angle, length, divisions, cell_type):
    """From the crown, on the planes x = 0 ("left") and y = 0 ("bottom")."""
    mesh = fem.Mesh.rectangle(angle, length, divisions, cell_type=cell_type)
    return mapped(mesh, lambda a, y, _: (radius * np.sin(a), y, radius * np.cos(a)))


def scordelis_lo(divisions, cell_type):
    mesh = quarter_cylinder(25, np.radians(40), 25, divisions, cell_type)
    supports = ("left", *ABOUT_X), ("bottom", *ABOUT_Y), ("top", "ux", "uz")
    model = build(mesh, shell(4.32e8, 0, 0.25, density=360), *supports)
    result = model.solve(analyses.LinearStatic([fem.Gravity((0, 0, -1))]))
    return -result.displacement[divisions, 2] / 0.3024


def pinched_cylinder(divisions, cell_type):
    mesh = quarter_cylinder(300, np.pi / 2, 300, divisions, cell_type)
    supports = ("left", *ABOUT_X), ("bottom", *ABOUT_Y), ("right", *ABOUT_Z), ("top", "ux", "uz")
    model = build(mesh, shell(3e6, 0.3, 3), *supports)
    result = model.solve(analyses.LinearStatic([fem.Force((0, 0, -0.25), [0])]))
    return -result.displacement[0, 2] / 1.8248e-5


def hemisphere(divisions, cell_type, thickness=0.04):
    mesh = fem.Mesh.rectangle(np.pi / 2, np.radians(72), divisions, cell_type=cell_type)
    mapped(
        mesh,
        lambda a, b, _: 10 * np.array([np.cos(a) * np.cos(b), np.sin(a) * np.cos(b), np.sin(b)]),
    )
    supports = ("left", *ABOUT_Y), ("right", *ABOUT_X), ([0], "uz")
    return build(mesh, shell(6.825e7, 0.3, thickness), *supports)


def pinches(force):
    return [fem.Force((force, 0, 0), near(10, 0, 0)), fem.Force((0, -force, 0), near(0, 10, 0))]


def pinched_hemisphere(divisions, cell_type):
    result = hemisphere(divisions, cell_type).solve(analyses.LinearStatic(pinches(1)))
    return result.displacement[0, 0] / 0.094


def twisted_beam(divisions, cell_type, axis):
    mesh = fem.Mesh.rectangle(
        12, 1.1, (6 * divisions, divisions), cell_type=cell_type, origin=(0, -0.55)
    )
    mapped(mesh, lambda x, y, _: (x, y * np.cos(np.pi * x / 24), y * np.sin(np.pi * x / 24)))
    load = fem.Traction(np.eye(3)[axis] / 1.1, "right")
    result = build(mesh, shell(29e6, 0.22, 0.32), "left").solve(analyses.LinearStatic([load]))
    return result.field("displacement", "right")[:, axis].mean() / [0, 1.754e-3, 5.424e-3][axis]
