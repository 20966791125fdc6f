"""Loads on nodes."""

from .. import checks
from ..element import ROTATIONS, TRANSLATIONS
from ..errors import ModelError
from ..loading import History, Load, Loading
from ..selection import Selection


class Force(Load):
    """A force of fixed direction on each selected node.

    `vector` is one vector, one for each node as `on` lists them, or a function of position.
    """

    _dofs = TRANSLATIONS

    def __init__(self, vector: checks.Varying, on: Selection, *, history: History = None) -> None:
        super().__init__(history=history)
        self.vector = checks.varying_vector("vector", vector)
        self.on = _required(on)

    def apply(self, loading: Loading) -> None:
        nodes = loading.select(self.on).listed
        forces = checks.evaluate("vector", self.vector, loading.mesh.points[nodes], vector=True)
        loading.add_forces(nodes, self._dofs, forces)


class Moment(Force):
    """A moment about fixed axes on each selected node."""

    _dofs = ROTATIONS


class NodalLoad(Load):
    """What acts along named DOFs of each selected node: `NodalLoad("top", rz=5e3, heat=20)`."""

    def __init__(self, on: Selection, *, history: History = None, **dofs: checks.Varying) -> None:
        super().__init__(history=history)
        self.dofs = {name: checks.varying(name, value) for name, value in dofs.items()}
        if not self.dofs:
            raise ModelError('NodalLoad needs a value, as in NodalLoad("top", rz=5e3).')
        self.on = _required(on)

    def apply(self, loading: Loading) -> None:
        nodes = loading.select(self.on).listed
        for name, value in self.dofs.items():
            loading.add_forces(
                nodes, [name], checks.evaluate(name, value, loading.mesh.points[nodes])
            )


class Displacement(Load):
    """Brings DOFs of the selected nodes to total values: `Displacement("top", uz=-0.01)`.

    It overrides `fix`, and is released when a later analysis leaves it out. A value is a number,
    one for each node as `on` lists them, or a function of position.
    """

    def __init__(self, on: Selection, *, history: History = None, **dofs: checks.Varying) -> None:
        super().__init__(history=history)
        self.dofs = {name: checks.varying(name, v) for name, v in dofs.items() if v is not None}
        if not self.dofs:
            raise ModelError('Displacement needs a value, as in Displacement("top", uz=-0.01).')
        self.on = _required(on)

    def apply(self, loading: Loading) -> None:
        nodes = loading.select(self.on).listed
        for name, value in self.dofs.items():
            loading.prescribe(nodes, name, checks.evaluate(name, value, loading.mesh.points[nodes]))


def _required(on: Selection | None) -> Selection:
    if on is None:
        raise ModelError("on must select nodes: a group, node indices or a function of x, y, z.")
    return on
