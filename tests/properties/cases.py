"""A case is an element, a law, a load and an analysis, drawn from the registry by a seed."""

import re
import warnings
import zlib
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np
from combinations import REFUSALS
from properties.building import build, parameters, registered
from properties.quantities import Scene
from properties.structures import Structure
from properties.views import FORCE, TIME, View

import fem_core as fem
from fem_core import analyses

ELEMENTS, LAWS, LOADS = (registered(kind) for kind in ("elements", "materials", "loads"))
CLOSED_FORMS = [
    name
    for name in registered("analyses")
    if not parameters("analyses", name).keys() & {"loads", "modes", "axles"}
]
ANALYSES = [name for name in registered("analyses") if name not in CLOSED_FORMS]

HOSTS = [
    name
    for name, element in ELEMENTS.items()
    if element.placed_on == "cells" and "material" in parameters("elements", name)
    if "path" not in parameters("elements", name)
]
"""The elements that make a structure by themselves. The others are parts that sit on one."""
PARTS = [name for name in ELEMENTS if name not in HOSTS]
CELLS = [(name, cell) for name in HOSTS for cell in ELEMENTS[name].cell_types]
SELF_MESHED = [name for name in HOSTS if hasattr(ELEMENTS[name], "model")]

# Beside those of the manual's table of combinations, the refusals that are true of a case.
_REFUSALS = [pattern for pattern, _ in REFUSALS.values()] + [
    "cannot carry a moment between its nodes",
    "acts along uy .* which has only ux, uz, stave_turn",
    "The corners of patch lie on one line",  # As they do in a flat structure.
    "a patch lies on shells, membranes or the faces of solids",
    "Every DOF is fixed, so the model has no modes",
    "it reaches none of the selected faces",  # The point lies behind a solid.
    "offset= is a place on the section of a beam",
    "a negative factor would give it a negative stiffness",
]
_IF_TRUE = "If that is true of this case, add its words to _REFUSALS in tests/properties/cases.py."
# On the loads: so that they compress, and so that the prestress alone can carry them.
_FACTORS = {"Buckling": -1, "FormFinding": 0.05}


@dataclass(frozen=True, eq=False)
class Case:
    element: str
    cell: str
    law: str
    load: str | None
    analysis: str
    part: str | None = None
    preloaded: bool = False
    """Whether it starts from a static solve."""
    seed: int = 0
    chosen: dict = field(default_factory=dict)
    """For the name of a class, or for "add" and "fix": arguments other than the usual ones."""

    def choosing(self, name, **values):
        return replace(self, chosen=self.chosen | {name: self.chosen.get(name, {}) | values})

    @cached_property
    def structure(self):
        return Structure(ELEMENTS[self.element].space, self.cell, self.seed)

    @cached_property
    def job(self):
        return Job(self, View(self.structure))

    def seen(self, *changes):
        if self.element in SELF_MESHED:
            changes = tuple(change for change in changes if change == "in other units")
        return Job(self, View(self.structure, changes))


class Job:
    """A case in one view."""

    def __init__(self, case, view):
        self.case, self.view = case, view

    def build(self, kind, name, scene=None, **values):
        return build(kind, name, scene or Scene(self.view), self.case.chosen.get(name, {}) | values)

    def model(self):
        case, view = self.case, self.view
        scene = Scene(view, self.build("materials", case.law))
        element = self.build("elements", case.element, scene)
        if case.element in SELF_MESHED:
            model = element.model()
            model.mesh.groups["inner"] = model.mesh.nodes("top")
            return model
        model = fem.Model(view.mesh, reference_temperature=20)
        model.add(element)
        if "rz" in element.dofs or case.structure.is_body:
            model.fix("ends")
        else:  # Nothing but tension holds a free edge, or the middle of a bar.
            model.fix("rim")
            if case.cell == "line3":
                model.fix(view.mesh.cells["line3"][:, 2])
        if case.part:
            scene.law = build("materials", "Elastic", scene, {})
            part = self.build("elements", case.part, scene)
            on = {"nodes": "inner", "faces": "top"}.get(part.placed_on)
            model.add(part, on, overlay=True, **self._times("add"))
        if "fix" in case.chosen:
            model.fix("inner", **self._times("fix"))
        return model

    def _times(self, call):
        return {
            word: self.view.scale(TIME) * t for word, t in self.case.chosen.get(call, {}).items()
        }

    @property
    def push(self):
        return (-3000, 0, 0) if self.case.element in SELF_MESHED else (-400, 300, -2500)

    def steady(self):
        """A load that keeps sheets and cables taut."""
        return fem.Force(self.view.vector(self.push, FORCE), "inner")

    def loads(self, start=None):
        loads = [self.steady()]
        if self.case.load:
            loads.append(self.build("loads", self.case.load, Scene(self.view, start=start)))
        factor = _FACTORS.get(self.case.analysis)
        return [factor * load for load in loads] if factor else loads

    def analysis(self, start, **values):
        scene = Scene(self.view, loads=self.loads(start))
        return self.build("analyses", self.case.analysis, scene, **values)

    def start(self, model):
        if "loads" not in parameters("analyses", self.case.analysis):
            return model.solve(analyses.Static(self.loads(), steps=1))
        return model.solve(analyses.Static(self.steady(), steps=1)) if self.case.preloaded else None

    @cached_property
    def outcome(self):
        """The result, or the refusal."""
        try:
            with quiet(self.case):
                model = self.model()
                start = self.start(model)
                return model.solve(self.analysis(start), start)
        except fem.FemError as error:
            return error

    @property
    def refused(self):
        return isinstance(self.outcome, fem.FemError)

    @property
    def result(self):
        assert not self.refused, f"{self.case} {self.view.changes} is refused: {self.outcome}"
        return self.outcome


@contextmanager
def quiet(case):
    """Coarse meshes and long steps are warned of. An error names its case."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fem.FemWarning)
        try:
            yield
        except Exception as error:
            error.add_note(f"In {case}")
            raise


def hosts_of(part):
    """Pairs of an element and a cell type."""
    return [pair for pair in CELLS if part is None or _carries(*pair, part)]


def _carries(name, cell, part):
    structure, element = Structure(ELEMENTS[name].space, cell, 0), ELEMENTS[part]
    if name in SELF_MESHED or element.space not in ("any", structure.space):
        return False
    if "path" in parameters("elements", part):
        round_ = structure.space == "axisymmetric"
        holds = structure.is_body or name.endswith(("Shell", "Beam"))
        return holds and round_ == (element.space == "axisymmetric")
    return element.placed_on != "cells" or (structure.is_frame and cell in element.cell_types)


def draws(count=8, *, element=None, **fixed):
    """Cases with the `fixed` names. The same ones come each time, whatever else is tested."""
    words = repr(sorted(fixed.items())) + str(element)
    random = np.random.default_rng(zlib.crc32(words.encode()))
    part = element if element in PARTS else None
    pairs = [pair for pair in hosts_of(part) if element in (None, part, pair[0])]
    pairs = [pair for pair in pairs if fixed.get("cell", pair[1]) == pair[1]]
    pairs = [pair for pair in pairs if pair[0] == element or pair[0] not in SELF_MESHED]
    assert pairs, f"No structure carries {element}. Say which does in tests/properties/cases.py."

    def pick(options):
        return list(options)[random.integers(len(options))]

    for attempt in range(count):
        host = pick(sorted({name for name, _ in pairs}))
        last = attempt == count - 1  # What fits most, before giving up.
        names = {
            "cell": pick([cell for name, cell in pairs if name == host]),
            "law": "Elastic" if last else pick(LAWS),
            "load": None if last else pick(LOADS),
            "analysis": pick(ANALYSES),
            "preloaded": last or pick([False, True]),
            "seed": pick(range(1000)),
        }
        yield Case(host, part=part, **names | fixed)


def is_known(refusal):
    return any(re.search(pattern, str(refusal), re.DOTALL) for pattern in _REFUSALS)


def accepted(case):
    """Whether it is solved. A refusal must be a known one, since the model is sound."""
    if not case.job.refused:
        return True
    assert is_known(case.job.outcome), (
        f"An unknown refusal of {case}: {case.job.outcome}\n{_IF_TRUE}"
    )
    return False


@cache
def draw(**fixed):
    """The first of the draws that is accepted, or None if the names do not fit together."""
    return next(filter(accepted, draws(**fixed)), None)


_NAMES = {"element": list(ELEMENTS), "load": list(LOADS), "law": list(LAWS)}
MEMBERS = [(kind, name) for kind, names in _NAMES.items() for name in names]


def covering(kind, name, analysis):
    """A case of the analysis with this element, load or law, or None if they do not fit together.

    The three lists run side by side, shifted for each analysis, so that one solve serves three.
    """
    turn = ANALYSES.index(analysis)
    shifts = {"element": 0, "load": 4 * turn, "law": 3 * turn}
    row = (_NAMES[kind].index(name) - shifts[kind]) % len(_NAMES[kind])
    names = {key: own[(row + shifts[key]) % len(own)] for key, own in _NAMES.items()}
    return _first(**names, analysis=analysis) or draw(**{kind: name}, analysis=analysis)


@cache
def _first(**names):
    return case if accepted(case := next(draws(**names))) else None
