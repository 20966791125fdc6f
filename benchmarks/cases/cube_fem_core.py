"""The clamped steel cube of W1 and W4."""

import fem_core as fem
from fem_core import elements, materials

DENSITY = 7850


def clamped_cube(divisions: int) -> fem.Model:
    model = fem.Model(fem.Mesh.box(1, 1, 1, divisions))
    steel = materials.Elastic(E=210e9, nu=0.3, density=DENSITY)
    model.add(elements.Solid(steel, formulation="full"))
    model.fix("bottom")
    return model
