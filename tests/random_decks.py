"""Small random decks that mix the reader's features over several steps. A seed gives one deck."""

import re
from random import Random

import numpy as np
from deck_causes import STRESS, causes_in
from random_models import Grid, elastic, line, plastic, rubber
from scipy.spatial.transform import Rotation

NAMES = {
    "solid": "C3D4 C3D6 C3D8 C3D8 C3D8R C3D8I C3D10 C3D15 C3D20 C3D20R",
    "plane": "CPE3 CPE4 CPE4R CPE6 CPE8 CPE8R CPS3 CPS4 CPS6 CPS8 CPS8R",
    "round": "CAX3 CAX4 CAX6 CAX8 CAX8R",
    "truss": "T3D2",
    "membrane": "M3D4 M3D6 M3D8",
    "shell": "S4 S6 S8 S8R",
    "beam": "B31 B32 B32R",
}
SHARES = {"solid": 64, "plane": 15, "round": 9, "truss": 4, "membrane": 2, "shell": 3, "beam": 3}
AMPLITUDES = ("RISE", "WAVE", "TOTAL")
CRASHES = {
    "mpc": "FREQUENCY BUCKLE PERTURBATION DYNAMIC",
    "kinematic": "BUCKLE DYNAMIC",
    "distributing": "BUCKLE DYNAMIC",
    "truss": "PERTURBATION DYNAMIC",
    "shell": "DYNAMIC",
    "beam": "DYNAMIC",
}
"""The steps in which CalculiX 2.20 gives no answer."""


class Deck:
    """`text` is the deck. `causes` has the differences of docs/abaqus.md that it may show.

    The same seed `without` some of those gives the same deck, but for what brings them about.
    """

    def __init__(self, seed, without=()):
        self.seed, self.without, self.causes, self.lines = seed, without, set(), []
        random = self._stream("kind")
        self.family = random.choices([*SHARES], [*SHARES.values()])[0]
        self.name = random.choice(NAMES[self.family].split())
        self.continuum = self.family in ("solid", "plane", "round")
        self.law = "elastic"
        if self.continuum:
            self.law = random.choices(["elastic", "plastic", "creep", "rubber"], [11, 4, 2, 2])[0]
        self.hot = self.law != "rubber" and random.random() < 0.35
        self.large = self.law == "rubber" or random.random() < 0.3
        self.large &= self.family != "truss"  # CalculiX does not converge.
        if self.large and self.law == "plastic":
            self.large = self._risks("Plastic flow under `NLGEOM`", 1)
        self.strain = {"rubber": 0.02, "elastic": 0.006 if self.large else 0.001}.get(
            self.law, 5e-4
        )
        self.E = 6.0 if self.law == "rubber" else random.uniform(5e4, 2e5)
        self.density, self.dofs = random.uniform(2e-9, 9e-9), [1, 2, 3]
        if self.family in ("plane", "round", "membrane"):
            self.dofs = [1, 2]
        self._mesh()
        self._materials()
        self._supports()
        self._attachments()
        self._steps()
        self.text = "\n".join(self.lines) + "\n"
        for cause, take_out in causes_in(self).items():
            self.causes.add(cause)
            self.text = take_out(self.text) if cause in without else self.text
        self.solids = None if STRESS in without else self.solids

    def _stream(self, part):
        """Each part has its own numbers, so a change in one leaves the others as they were."""
        return Random(f"{self.seed} {part}")

    def _risks(self, cause, share=0.25):
        """Whether to keep a feature on which the programs are known to differ.

        Such a deck can show no fault of ours in the rest of it, so only a `share` of them do.
        """
        if self._stream(cause).random() > share:
            return False
        self.causes.add(cause)
        return cause not in self.without

    def _add(self, *lines):
        self.lines += lines

    def _mesh(self):
        random = self._stream("mesh")
        size = [random.uniform(3, 4), random.uniform(1.4, 2), random.uniform(1, 1.3)]
        warp, self.thickness, self.turn = random.choice([0.0, 0.15]), 1.0, None
        if self.family == "solid":
            divisions = [random.randint(2, 3), random.randint(1, 2), 1]
            if self.name in ("C3D8R", "C3D20R"):  # A single row has modes with no stiffness.
                divisions = [2, 2, 2]
            if self.name in ("C3D10", "C3D15", "C3D20"):
                divisions = [2, 1, 1]
            if warp and self.name == "C3D8R" and not self._risks("Warped `C3D8R`"):
                warp = 0.0
            if self.name == "C3D8I" and not self._risks("Coarse `C3D8I`", 1):
                self.name = "C3D8"
        elif self.family in ("plane", "round", "membrane"):
            size, divisions = size[:2], [random.randint(2, 3), 2]
            if self.name.rstrip("R")[-1] in "34":  # Its eigensolver needs enough DOFs.
                divisions = [4, 3]
            self.thickness = random.uniform(0.02, 0.05)
            if self.name == "M3D6" and not self._risks("`M3D6`"):
                self.name = "M3D8"
            if self.name == "CPE4R":
                self.thickness = 1.0
                if not self._risks("`CPS4R` and `CPE4R`"):
                    self.name = "CPE4"
            share = 1 if self.name.startswith("CPS8") else 0.25
            if self.name.startswith("CPS") and not self._risks("Thick or coarse `CPS`", share):
                self.name = self.name.replace("CPS", "CPE")
        elif self.family == "truss":
            return self._truss(random, size)
        elif self.family == "shell":
            size, divisions, warp = [8.0, 2.0], [12, 2] if self.name == "S4" else [6, 1], 0.0
            self.thickness = random.uniform(0.1, 0.2)
            self.turn = Rotation.from_euler("xz", [random.uniform(0, 1), 0.0]).as_matrix()
        else:
            if self.name != "B31" and not self._risks("An axial force at the end of `B32`", 1):
                self.name = "B31"
            size, divisions, warp = [20.0], [24 if self.name == "B31" else 8], 0.0
        if self.family in ("shell", "beam") and not self._risks("Other beams and shells", 1):
            divisions = [6 * count for count in divisions]
        self.warp, origin = warp, random.uniform(1, 3) * (self.family == "round")
        grid = self.grid = Grid(random, self.name, size, divisions, origin, warp)
        self._add(*grid.cards(self.turn))
        self.length, self.area = size[0], np.prod([*size[1:], self.thickness])
        if self.family == "round":
            self.area = size[1] * 2 * np.pi * (origin + size[0])
        self.ends = [int(n) for n in grid.nodes[grid.sides["RIGHT"]]]
        self.bending = 0.2 if self.continuum or self.family == "membrane" else 0.004
        self._sets(random)

    def _truss(self, random, size):
        """A braced tower of triangles."""
        corners = [(0, 0), (size[1], 0), (0.3, size[2])]
        points = [(x * size[0] / 2, y, z) for x in range(3) for y, z in corners]
        bars = [(k + i, k + j) for k in (0, 3) for i, j in ((0, 3), (1, 4), (2, 5), (0, 4), (1, 5))]
        bars += [(k + i, k + j) for k in (0, 3) for i, j in ((2, 3), (3, 4), (4, 5), (5, 3))]
        self._add("*NODE, NSET=NALL")
        for number, point in enumerate(points, 1):
            self._add(line(number, *(x + random.uniform(-0.1, 0.1) for x in point)))
        self._add("*ELEMENT, TYPE=T3D2, ELSET=EALL")
        self._add(*(line(k, a + 1, b + 1) for k, (a, b) in enumerate(bars, 1)))
        self._add("*NSET, NSET=LEFT, GENERATE", "1, 3", "*NSET, NSET=RIGHT", "7, 8, 9")
        self._add("*ELSET, ELSET=LAST, GENERATE", "2, 18, 2", "*ELSET, ELSET=REST, GENERATE")
        self._add("1, 17, 2", "*NSET, NSET=SOME", "8, 9")
        self.thickness, self.area, self.length, self.bending = 0.01, 0.03, size[0], 0.2
        self.ends, self.grid, self.surfaces = [7, 8, 9], None, []

    def _sets(self, random):
        grid, some = self.grid, random.sample(self.ends, (len(self.ends) + 1) // 2)
        self._add("*NSET, NSET=ONE", f"{some[0]},", "*NSET, NSET=SOME", "ONE,")
        self._add(*(f"{n}," for n in some[random.random() < 0.7 :]))  # A node may come twice.
        self.surfaces = ["RIGHT", "BACK"] if self.continuum else []
        for side in self.surfaces:
            self._add(f"*SURFACE, NAME=S{side}, TYPE=ELEMENT")
            self._add(*(f"{element}, S{number}" for element, number in grid.faces(side)))
        if self.family == "shell":
            self.surfaces = ["TOP"]
            self._add("*SURFACE, NAME=STOP", f"EALL, {random.choice(['SPOS', 'SNEG'])}")

    def _materials(self):
        random = self._stream("materials")
        self.solids = None
        for group in random.choice([["EALL"], ["LAST", "REST"]]):
            E, kind = self.E * random.uniform(0.8, 1.2), "ISO"
            if self.law == "elastic" and self.continuum and random.random() < 0.5:
                kinds = ["ORTHO", "ENGINEERING CONSTANTS", "ANISO"]
                kind = random.choice(kinds[: 3 if self.family == "solid" else 2])
            self._add(f"*MATERIAL, NAME=M{group}")
            self._law(random, E, kind)
            self._section(random, group, kind)
        if self.continuum:
            self.solids = "EALL"

    def _law(self, random, E, kind):
        tables = [self.hot and random.random() < 0.5 for _ in range(4)]
        if self.law == "rubber":
            self._add(*rubber(random, E))
        else:
            # CalculiX's clamp holds a beam's or shell's section, which matters unless ν is zero.
            nu = 0.0 if self.family in ("shell", "beam") else None
            self._add(*elastic(random, E, kind, tables[0], nu))
        self._add("*DENSITY")
        self._add(
            *(line(self.density * s, T) for s, T in [(1, 0.0), (0.8, 200.0)][: 1 + tables[1]])
        )
        if self.hot:
            alpha = self.strain / 150
            self._add(f"*EXPANSION, ZERO={random.choice([0.0, 20.0])}")
            self._add(*(line(alpha * s, T) for s, T in [(1, -50.0), (1.4, 300.0)][: 1 + tables[2]]))
        stress = self.E * self.strain
        if self.law == "plastic":
            rule = random.choice(["ISOTROPIC"] * 6 + ["KINEMATIC", "COMBINED"])
            if rule != "ISOTROPIC" and not (self.large or self._risks("Kinematic hardening")):
                rule = "ISOTROPIC"
            self._add(*plastic(random, stress * random.uniform(0.6, 1.2), E, rule, tables[3]))
        if self.law == "creep":
            n = random.uniform(1.5, 4.0)
            self._add("*CREEP", line(0.1 * self.strain / stress**n, n, 0.0))

    def _section(self, random, group, kind):
        head = f"ELSET={group}, MATERIAL=M{group}"
        if kind != "ISO" and random.random() < 0.8:
            head += f", ORIENTATION=O{group}"
            tilt = random.uniform(-1, 1) * (self.family == "solid")
            if random.random() < 0.3:
                self._add(f"*ORIENTATION, NAME=O{group}, SYSTEM=CYLINDRICAL")
                self._add(line(-2.0, -3.0, 0.0, -2.0, tilt - 3, 1.0))
            else:
                self._add(f"*ORIENTATION, NAME=O{group}")
                self._add(line(1.0, random.uniform(-1, 1), tilt, -0.3, 1.0, tilt / 2))
                if random.random() < 0.3:
                    axis = random.randint(1, 3) if self.family == "solid" else 3
                    self._add(line(axis, random.uniform(-90, 90)))
        if self.family == "beam":
            self._add(f"*BEAM SECTION, {head}, SECTION=RECT", line(0.8, 1.2), "0., 0., 1.")
        elif self.family in ("shell", "membrane"):
            self._add(f"*{self.family.upper()} SECTION, {head}", line(self.thickness))
        else:
            self._add(f"*SOLID SECTION, {head}")
            self._add(*[line(self.thickness)] * (self.family in ("plane", "truss")))

    def _supports(self):
        random = self._stream("supports")
        last = 6 if self.family in ("shell", "beam") else self.dofs[-1]
        self.held = [f"LEFT, 1, {last}"] + ["NALL, 3"] * (self.family == "membrane")
        self._add("*BOUNDARY", *self.held)
        self._add("*AMPLITUDE, NAME=RISE", line(0.0, 0.0, 1.0, random.uniform(0.5, 1.2)))
        self._add("*AMPLITUDE, NAME=WAVE", line(0.0, 0.0, 0.5, 1.0, 2.0, random.uniform(-1, 0)))
        self._add("*AMPLITUDE, NAME=TOTAL, TIME=TOTAL TIME", line(0.0, 0.0, 4.0, 1.5))
        if self.hot:
            self._add("*INITIAL CONDITIONS, TYPE=TEMPERATURE")
            self._add(line("NALL", random.choice([0.0, 20.0, 80.0])))
            if self.continuum and random.random() < 0.3:
                self._add(line("RIGHT", random.uniform(0, 120)))

    def _attachments(self):
        """What the loaded end is joined to. `targets` has where forces act, and `movable` the
        nodes that may be given a displacement."""
        random = self._stream("attachments")
        self.targets = {"RIGHT": len(self.ends), "SOME": len(self.ends) / 2, self.ends[0]: 2}
        if self.family == "shell":  # Nodal forces on a quadratic edge are a listed difference.
            self.targets = {"RIGHT": len(self.ends)}
        self.movable, self.moments, self.nonlinear = ["RIGHT", "SOME"], [], False
        kinds = ["nothing"] * 5 + ["spring", "spring", "mass", "equation", "transform"]
        if self.family == "solid":
            kinds += ["rigid", "rigid", "kinematic", "distributing", "mpc"]
        self.attached = random.choice(kinds if self.continuum else ["nothing"])
        if self.attached != "nothing":
            getattr(self, f"_{self.attached}")(random)

    def _spring(self, random):
        node, k = random.choice(self.ends), self.E * self.area / self.length * 0.05
        at = self.grid.points[self.grid.nodes == node][0]
        if self.family == "round" and not self._risks("A spring on `CAX` elements"):
            return
        kind = random.choice(["SPRINGA", "SPRINGA", "SPRING1", "SPRING2"])
        dof = random.choice(self.dofs)
        if kind != "SPRING1":
            away = [1.0, random.uniform(-2, 2), random.uniform(-2, 2) * (3 in self.dofs)]
            self._add("*NODE", line(901, *(at + away)), "*BOUNDARY", "901, 1, 3")
            self.held.append("901, 1, 3")
        nodes = [node] if kind == "SPRING1" else random.sample([node, 901], 2)
        self._add(f"*ELEMENT, TYPE={kind}, ELSET=SPRING", line(901, *nodes))
        table = random.random() < 0.5 and kind != "SPRING1"  # CalculiX cannot read that one.
        self.nonlinear = table and (self.large or self._risks("A `NONLINEAR` spring"))
        self._add("*SPRING, ELSET=SPRING" + ", NONLINEAR" * self.nonlinear)
        self._add({"SPRINGA": "", "SPRING1": line(dof), "SPRING2": line(dof, dof)}[kind])
        if self.nonlinear:
            u = self.strain * self.length
            table = [(-60.0, -200), (-0.2, -0.2), (0.2, 0.2), (120.0, 200)]
            self._add(*(line(k * u * force, u * stretch) for force, stretch in table))
        else:
            self._add(line(k))

    def _mass(self, random):
        if self.family == "solid":
            self._add("*ELEMENT, TYPE=MASS, ELSET=LUMP", line(901, random.choice(self.ends)))
            self._add("*MASS, ELSET=LUMP", line(self.density * self.area * random.uniform(0.2, 1)))

    def _equation(self, random):
        a, b, c = random.sample(self.ends, 3)
        dofs = [random.choice(self.dofs) for _ in range(3)]
        terms = (a, dofs[0], 1.0, b, dofs[1], random.uniform(-2, -0.5), c, dofs[2], 0.3)
        self._add("*EQUATION", "3", line(*terms))
        self.movable = [b]

    def _transform(self, random):
        tilt = random.uniform(-0.5, 0.5) * (3 in self.dofs)
        if random.random() < 0.5:
            self._add("*TRANSFORM, NSET=RIGHT", line(1.0, 0.4, tilt, -0.4, 1.0, 0.0))
        else:
            self._add("*TRANSFORM, NSET=RIGHT, TYPE=C", line(-9.0, -1.0, 0.0, -9.0, tilt - 1, 1.0))

    def _handle(self, random):
        centre = self.grid.points[self.grid.sides["RIGHT"]].mean(axis=0)
        at = centre + [random.uniform(-0.2, 0.2) for _ in range(3)]
        self._add("*NODE", line(901, *at))
        self.targets, self.movable = {901: 1}, [901]
        return at

    def _rigid(self, random):
        self._add(line(902, *self._handle(random)))
        self._add("*RIGID BODY, NSET=RIGHT, REF NODE=901, ROT NODE=902")
        self.moments = [(902, dof) for dof in (1, 2, 3)]

    def _kinematic(self, random):
        self._handle(random)
        self._add(
            "*COUPLING, REF NODE=901, SURFACE=SRIGHT, CONSTRAINT NAME=C", "*KINEMATIC", "1, 3"
        )
        self.moments = [(901, dof) for dof in (4, 5, 6)]

    def _distributing(self, random):
        if self.large and not self._risks("`*DISTRIBUTING` under `NLGEOM`"):
            return
        self._handle(random)
        self._add("*COUPLING, REF NODE=901, SURFACE=SRIGHT, CONSTRAINT NAME=C")
        self._add("*DISTRIBUTING", "1, 6")
        self.moments, self.movable = [(901, dof) for dof in (4, 5, 6)], []

    def _mpc(self, random):
        unit, nodes = self.grid.unit, self.grid.nodes
        corners = [
            int(nodes[np.abs(unit - [1, y, z]).sum(axis=1).argmin()])
            for y, z in ((0, 0), (1, 0), (0, 1))
        ]
        edge = [int(n) for n in nodes[np.isclose(unit[:, 0], 1) & (unit[:, 2] == 0)]]
        kind = random.choice(["BEAM", "PLANE"] + ["STRAIGHT"] * (len(edge) > 2))
        first = {"BEAM": corners[1:], "PLANE": corners, "STRAIGHT": corners[:2]}[kind]
        rest = {"BEAM": [], "PLANE": self.ends, "STRAIGHT": edge}[kind]
        words = [kind, *first, *[n for n in rest if n not in first][:12]]
        self._add("*MPC", line(*words))
        self.movable = []

    def _steps(self):
        random = self._stream("steps")
        kinds = ["STATIC"] * 12 + ["VISCO"] * 12 * (self.law == "creep")
        if self.law == "elastic":
            kinds += ["FREQUENCY"] * 2 + ["BUCKLE", "PERTURBATION", "DYNAMIC"]
        crashes = CRASHES.get(self.attached, "") + CRASHES.get(self.family, "")
        kinds = [kind for kind in kinds if kind not in crashes]
        self.strained = False
        """Whether heat or a support that moves has strained the model."""
        self.before, self.kinds = [], random.choices(kinds, k=random.randint(1, 4))
        for number, kind in enumerate(self.kinds):
            if (cause := self._cause(kind)) and not self._risks(cause):
                kind = "STATIC"
            self._step(self._stream(f"step {number}"), kind)

    def _cause(self, kind):
        """The known difference that a kind of step meets in this model, if any."""
        if kind in ("FREQUENCY", "BUCKLE", "DYNAMIC") and self.family == "truss":
            return "`T3D2` in motion or buckling"
        if kind in ("BUCKLE", "DYNAMIC") and re.fullmatch("C(PS|PE|AX)(4|8R)", self.name):
            return "`*DYNAMIC` with `CPS`" if kind == "DYNAMIC" else "`*BUCKLE` with the same"
        if kind in ("PERTURBATION", "BUCKLE") and self.nonlinear:
            return "A `NONLINEAR` spring"
        if kind == "DYNAMIC" and self.name == "C3D20R" and self.before:
            return "`C3D20R` under stress"
        driven = any(text.startswith("*TEMPERATURE") and "AMP" in text for text in self.lines)
        if (kind in ("PERTURBATION", "BUCKLE") and self.strained) or (
            kind == "FREQUENCY" and driven
        ):
            return "A perturbation or `*BUCKLE` after"
        return None

    def _step(self, random, kind):
        general = kind in ("STATIC", "VISCO", "DYNAMIC")
        head = "*STEP, INC=1000" + ", NLGEOM" * (self.large and general)
        preloaded = random.random() < 0.6 and "STATIC" in self.before
        if kind == "PERTURBATION" or (preloaded and not general):
            head += ", PERTURBATION"
        self._add(head)
        if not self.before:  # CalculiX's own tolerances would leave errors near 1 %.
            self._add("*CONTROLS, PARAMETERS=FIELD", "1e-4, 1e-3")
        period = random.choice([1.0, 1.0, 0.5, 2.0])
        if kind == "FREQUENCY":
            self._add("*FREQUENCY", "2")
        elif kind == "BUCKLE":
            self._add("*BUCKLE", "1, 1e-7", "*CLOAD, OP=NEW")
            target, count = next(iter(self.targets.items()))
            force = self.E * self.area * self.bending / count
            self._add(line(target, 1, -force * (0.02 if self.bending > 0.1 else 0.01)))
        elif kind == "DYNAMIC":
            crossing = self.length * (self.density / self.E) ** 0.5
            self._add("*DYNAMIC, DIRECT", line(crossing / 2, 3 * crossing))
            self._cload(random, "")
            if self.movable and not self.before and random.random() < 0.5:
                speed, self.strained = self.strain * self.length / crossing / 6, True
                self._add("*BOUNDARY, AMPLITUDE=RISE", line(self.movable[0], 1, 1, speed))
        elif kind == "VISCO":
            self._add("*VISCO, CETOL=1., DIRECT", line(period / 4, period))
        elif kind == "STATIC" and (self.law != "elastic" or random.random() < 0.3):
            self._add("*STATIC, DIRECT", line(period / 4, period))
        else:
            self._add("*STATIC", *[line(period, period)] * (kind == "STATIC"))
        if kind == "PERTURBATION":
            self._cload(random, "")
        elif kind in ("STATIC", "VISCO"):
            self._loads(random)
        self._add("*END STEP")
        self.before.append(kind)

    def _loads(self, random):
        cards = [self._cload] * 3 + [self._temperature] * 3 * self.hot
        cards += [self._gravity] * ("BUCKLE" not in self.kinds)  # That crashes CalculiX too.
        cards += [self._pressure] * 3 * bool(self.surfaces) + [self._boundary] * 2
        # CalculiX refuses two amplitudes in one place, so each kind of load has one in a step.
        amplitudes = {card: self._amplitude(random) for card in dict.fromkeys(cards)}
        amplitudes[self._pressure] = amplitudes[self._gravity] = self._amplitude(random)
        first = [self._cload] * ("STATIC" not in self.before)
        cards = first + random.choices(cards, k=random.randint(1, 3))
        for card in cards:
            amplitude = amplitudes[card]
            if cards.count(card) > 1:  # To CalculiX, each delay makes another amplitude.
                amplitude = amplitude.partition(", TIME")[0]
            card(Random(random.random()), ", OP=NEW" * (random.random() < 0.25) + amplitude)

    def _amplitude(self, random):
        name, delay = random.choice(AMPLITUDES), ", TIME DELAY=0.25" * (random.random() < 0.2)
        return f", AMPLITUDE={name}{delay}" * (random.random() < 0.25)

    def _size(self, random, dof=1):
        """A stress of either sign. It is less across the bar, where it bends it."""
        share = random.choice([-1, 1]) * random.uniform(0.3, 1.0)
        along = dof == 1 and self.bending > 0.1
        return share * self.E * self.strain * (1 if along else self.bending)

    def _cload(self, random, options):
        again = self.attached == "distributing" and self.moments and self.before
        if again and "OP=NEW" not in options and not self._risks("A later `*CLOAD`"):
            options += ", OP=NEW"
        self._add(f"*CLOAD{options}")
        for _ in range(random.randint(1, 2)):
            (target, count), dof = random.choice([*self.targets.items()]), random.choice(self.dofs)
            self._add(line(target, dof, self._size(random, dof) * self.area / count / 2))
        if self.moments and random.random() < 0.5:
            moment = line(*random.choice(self.moments), self._size(random, 2) * self.area)
            self._add(*[moment] * (not self.large or self._risks("A moment on a reference node")))

    def _pressure(self, random, options):
        coarse = self.name in ("C3D6", "C3D8R") and self.large
        if coarse and not self._risks("Pressure on `C3D6` and `C3D8R`"):
            return
        side = random.choice(self.surfaces)
        value = self._size(random, 1 if side == "RIGHT" else 2)
        value *= self.thickness / 4 if self.family == "shell" else 0.7
        if random.random() < 0.5:
            self._add(f"*DSLOAD{options.replace(', OP=NEW', '')}", line(f"S{side}", "P", value))
        elif self.family == "shell":
            self._add(f"*DLOAD{options}", line(random.choice(["EALL", "LAST"]), "P", value))
        else:
            faces = self.grid.faces(side)
            faces = random.sample(faces, random.randint(1, len(faces)))
            self._add(f"*DLOAD{options}", *(line(e, f"P{face}", value) for e, face in faces))

    def _gravity(self, random, options):
        group, g = random.choice(["EALL", "LAST"]), self._size(random, 2) / self.density
        self._add(f"*DLOAD{options}")
        if random.random() < 0.3 and self.continuum and "WAVE" not in options:  # ω² is positive.
            axis = (0.0, 1.0, 0.0) if self.family == "round" else (0.0, 0.0, 1.0)
            self._add(line("EALL", "CENTRIF", abs(g) / self.length**2, 0.0, 0.0, 0.0, *axis))
        else:
            dof = 2 if self.family == "round" else random.choice(self.dofs)
            self._add(line(group, "GRAV", g / self.length, *np.eye(3)[dof - 1]))

    def _temperature(self, random, options):
        lasts = len(self.before) + 1 < len(self.kinds) and re.search("RISE|WAVE", options)
        if lasts and not self._risks("`*TEMPERATURE` after a step"):
            options = options.replace(lasts[0], "TOTAL")
        self._add(f"*TEMPERATURE{options}")
        self.strained = True
        for target in ["NALL", "RIGHT"][: random.randint(1, 1 + self.continuum)]:
            self._add(line(target, random.uniform(0, 200)))

    def _boundary(self, random, options):
        renews, fixed = "OP=NEW" in options, random.random() < 0.2
        if self.family in ("beam", "truss") or self.attached == "transform":
            renews = False  # CalculiX cannot hold those anew.
        if renews and self.law in ("plastic", "creep") and self.strained:
            renews = self._risks("A support that is released")
        if fixed and self.attached == "transform":
            fixed = self._risks("`FIXED` at a node of `*TRANSFORM`")
        late = self.attached == "transform" and self.before and self.law in ("plastic", "creep")
        if late and not self._risks("`FIXED` at a node of `*TRANSFORM`"):
            return
        if self.family == "truss" and self.before and not self._risks("A support of `T3D2`"):
            return
        if renews:
            self._add("*BOUNDARY, OP=NEW", *self.held)
        if self.movable and random.random() < (0.5 if "OP=NEW" in options else 1):
            target, dof = random.choice(self.movable), random.choice(self.dofs)
            value = self._size(random) / self.E * self.length / (2 if dof == 1 else 1)
            if self.bending < 0.1 and dof > 1:
                value /= self.bending * 10
            self.strained = True
            if fixed and "STATIC" in self.before:
                self._add("*BOUNDARY, FIXED", line(target, dof, dof))
            else:
                options = options.replace(", OP=NEW", "")
                self._add(f"*BOUNDARY{options}", line(target, dof, dof, value))
