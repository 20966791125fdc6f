"""Solves the model that its argument names, and prints its answers as JSON."""

import contextlib
import itertools
import json
import os
import pickle
import signal
import sys

import numpy as np

import fem_core as fem
from fem_core import analyses, elements, materials

RANK = int(os.environ.get("PMI_RANK") or os.environ.get("OMPI_COMM_WORLD_RANK") or 0)
SHARED = "PMI_RANK" in os.environ or "OMPI_COMM_WORLD_RANK" in os.environ
STEEL = materials.Elastic(E=210e9, nu=0.3, density=7850)
WEIGHT = fem.Gravity((3, 0, -9.81))


def column(law, divisions=(2, 2, 8), solver=None):
    model = fem.Model(fem.Mesh.box(1, 1, 4, divisions), solver=solver)
    model.add(elements.Solid(law))
    model.fix("bottom", "uz")
    model.fix("left", "ux")
    model.fix("front", "uy")
    return model


def solid():
    result = column(STEEL, (5, 5, 20), "gamg" if SHARED else None).solve(analyses.Static([WEIGHT]))
    return result.displacement, result.reaction, result.field("stress")


def dome():
    results = fem.run(sys.argv[2])
    return [a for r in results for a in (r.displacement, r.field("axial_force", at="cells"))]


def creep():
    model = column(materials.PowerLawCreep(E=9e9, nu=0.3, k=1e-22, n=3, density=900))
    loads = [WEIGHT, fem.Pressure(1e5, "top")]
    model.solve(analyses.Creep(loads, [0, 100])).save("first.fem")
    result = model.solve(analyses.Creep(loads, [150, 200]), start=fem.load("first.fem"))
    result.write("creep.vtu")
    return result.displacement, result.frames[0].field("stress", at="points")


def motion():
    model = column(materials.VonMises(2e9, 0.3, 2e5, 1e8, density=7850), (1, 1, 6))
    damping = analyses.Rayleigh(1, 1e-5)
    result = model.solve(analyses.Dynamic([WEIGHT], 0.02, 0.004, damping=damping))
    modes = column(STEEL).solve(analyses.Modal(3))
    return result.displacement, result.velocity, result.field("mises"), modes.frequencies


class Softening(fem.Element):
    """A spring of the deck's own, with a history. It refuses long steps at one end alone."""

    cell_types, dofs = ("line",), ("ux",)

    def initial_state(self, block):
        return {"stretch": np.zeros(len(block))}

    def forces(self, batch):
        stretch, far = batch.u[:, 1] - batch.u[:, 0], batch.block.points[:, 1, 0] > 2.5
        if (abs(stretch - batch.old["stretch"])[far] > 0.05).any():
            raise fem.Cutback("too fast")
        if far.any():
            batch.warn("Only the far end says this.")
            assert sys.argv[1] != "broken_element", "the far end breaks"
        batch.new["stretch"] = stretch
        pair = np.array([-1.0, 1.0])
        return np.tanh(stretch)[:, None] * pair, np.multiply.outer(
            np.cosh(stretch) ** -2, np.outer(pair, pair)
        )

    def fields(self, batch):
        return {"stretch": batch.old["stretch"][:, None]}


def plug_in(force=0.7):
    model = fem.Model(fem.Mesh.line((0, 0, 0), (3, 0, 0), 3))  # Of four ranks, one has no cell.
    model.add(Softening())
    model.fix("start")
    result = model.solve(analyses.Static([fem.Force((force, 0, 0), "end")]))
    assert result.warnings == ("Only the far end says this.",)
    assert np.allclose(result.displacement[:, 0], np.arange(4) * np.arctanh(0.7))
    return result.displacement, result.load_factors, result.field("stretch")


def links_and_gas():
    frame = fem.Model(fem.Mesh.line((0, 0, 0), (4, 0, 0), 8))
    frame.add(elements.Beam(STEEL, elements.Section.rectangle(0.1, 0.1)), on=np.arange(7))
    frame.link([7, 8], to=[6])
    frame.fix("start")
    bent = frame.solve(analyses.Static([fem.Force((0, 1e4, -2e4), "end")]))
    cushion = fem.Model(fem.Mesh.disc(1, 4))
    cushion.add(elements.Membrane(materials.Elastic(1e9, 0.3), 1e-3))
    cushion.fix("boundary")
    blown = cushion.solve(analyses.Static([fem.Pressure(1e3)]))
    loads = [fem.SealedGas(1e3, sealed_in=blown, ambient=1e5), fem.Traction((0, 0, -500))]
    pressed = cushion.solve(analyses.Static(loads), start=blown)
    return bent.displacement, bent.reaction_moment, pressed.displacement


def one_cell():
    models = [column(STEEL, 1, solver) for solver in ("gamg", "mumps")]
    squeeze = analyses.LinearStatic([fem.Pressure(210e6, "top")])
    return [model.solve(squeeze).displacement[-1] for model in models]


def pickled():
    model = column(materials.PowerLawCreep(E=1e3, nu=0.3, k=1e-4, n=3), (1, 1, 4))
    result = model.solve(analyses.Creep([fem.Pressure(2, "top")], [5]))
    with open(f"{RANK}.pickle", "wb") as file:
        pickle.dump(result, file)
    return ()


def resumed():
    """A creep from a start is stopped halfway, and goes on from its checkpoint."""

    class Stop(BaseException):
        pass

    class Stopper:
        @fem.hook
        def fem_step_done(self, time):
            if time > 3:
                raise Stop

    model = column(materials.PowerLawCreep(E=1e3, nu=0.3, k=1e-4, n=3), (1, 1, 4))
    load = fem.Pressure(2, "top")
    start = model.solve(analyses.Creep([load], [1], "linear"))
    creep = analyses.Creep([load], [2, 3, 4, 5])
    with contextlib.suppress(Stop), fem.registry.using(Stopper()):
        model.solve(creep, start, checkpoint="creep.checkpoint")
    model.solve(creep, start, checkpoint="creep.checkpoint").save("resumed.fem")
    return ()


def cut_short(failure):
    """The second process alone fails, in its law, some way into a creep."""

    class Failing(materials.PowerLawCreep):
        def update(self, points):
            if RANK == 1 and points.time > 2:
                failure()
            return super().update(points)

    model = column(Failing(E=1e3, nu=0.3, k=1e-4, n=3), (1, 1, 4))
    model.solve(analyses.Creep([fem.Pressure(2, "top")], [1, 2, 3], "linear"), name="creep")


def interrupted():
    cut_short(lambda: signal.raise_signal(signal.SIGINT))


def full_memory():
    cut_short(lambda: bytearray(2**60))


def fill_at(owner, name, is_due):
    """The second process alone runs out of memory, outside assembly."""
    method = getattr(owner, name)

    def failing(*arguments, **options):
        if RANK == 1 and is_due():
            bytearray(2**60)
        return method(*arguments, **options)

    setattr(owner, name, failing)


def full_in_the_solver():
    late = []
    fill_at(fem.registry.get("solvers", "mumps"), "solve", lambda: late)
    cut_short(lambda: late.append(True))


def full_in_mumps():
    """MUMPS reports to all processes that it lacks memory."""

    class Refusing:
        def __init__(self, inner):
            self.inner = inner

        def __getattr__(self, name):
            found = getattr(self.inner, name)
            if name in ("getPC", "getFactorMatrix"):
                return lambda: Refusing(found())
            return (lambda number: -13) if name == "getMumpsInfog" else found

    def factorise(self, matrix):
        solver = self._solver
        self._solver = Refusing(solver) if any(self.team.gather(late)) else solver
        try:
            usual(self, matrix)
        finally:
            self._solver = solver

    mumps, late = fem.registry.get("solvers", "mumps"), []
    usual, mumps.factorise = mumps.factorise, factorise
    cut_short(lambda: late.append(True))


def full_after_the_others_went_on():
    """The first process keeps a frame, and the second does not."""
    calls = itertools.count(1)
    fill_at(fem.System, "keep", lambda: next(calls) == 3)
    column(STEEL, (1, 1, 4)).solve(analyses.Static([WEIGHT], 4, "linear"))


def broken_deck():
    return solid() if RANK == 0 else 1 / 0


def unsupported():
    model = fem.Model(fem.Mesh.box(1, 1, 1, 3))
    model.add(elements.Solid(STEEL))
    model.solve(analyses.LinearStatic([WEIGHT]))


def different():
    plug_in(0.7 + 0.01 * RANK)


def different_supports():
    model = column(STEEL, (1, 1, 2))
    model.fix("top", along=(1, 1, 1 + RANK))
    model.solve(analyses.LinearStatic([WEIGHT]))


broken_element = plug_in
for name in sys.argv[1].split(","):
    print("answer", json.dumps([name, [array.tolist() for array in globals()[name]()]]))
