"""The model in tables: its size, its elements and laws, and its supports."""

import inspect
from collections.abc import Mapping

import numpy as np
from scipy import sparse

import fem_core as fem

from .markup import Markup, joined, number, table, tag


def model_tables(result: fem.Result) -> Markup:
    mesh, blocks = result.mesh, [alone for block in result.blocks for alone, _ in block.apart()]
    place_of = Places(mesh).of
    used = np.unique(np.concatenate([block.nodes.ravel() for block in blocks]))
    spans = zip("xyz", mesh.points[used].min(axis=0), mesh.points[used].max(axis=0), strict=True)
    kind = {"3d": "three-dimensional", "plane": "plane, in x and y"}
    facts = [
        ("Kind", kind.get(blocks[0].space, "axisymmetric, about y")),
        ("Size", f"{len(used):,} nodes, {sum(map(len, blocks)):,} cells"),
        ("Extent", ", ".join(f"{x} from {number(a)} to {number(b)}" for x, a, b in spans)),
        ("Groups", ", ".join(mesh.groups) or "none"),
    ]
    if (temperature := result.model.reference_temperature) is not None:
        facts.append(("Reference temperature", f"{temperature:g} °C"))
    elements = [
        (
            f"{block.name} ({block.element!r})" if block.name else repr(block.element),
            place_of(block),
            f"{len(block):,}\u00a0{block.cell_type.name}",
            _settings(block.element),
            _brief(getattr(block.element, "material", "")),
        )
        for block in blocks
    ]
    head = ("Element", "Groups", "Cells", "Properties", "Material")
    return joined([tag("div", table((), facts), class_="facts"), table(head, elements)])


def supports(result: fem.Result) -> list[tuple[str, fem.Array, str]]:
    """The name, nodes and held DOFs of each set of supports. No node is in two."""
    mesh, names = result.mesh, result.dof_names
    held = np.column_stack([result.dof_held(name) for name in names])
    left, found = held.sum(axis=1) > 0, []

    def add(label: str, nodes: fem.Array) -> None:
        counts = held[nodes].sum(axis=0)
        some, every = counts > 0, counts == len(nodes)
        words = " ".join(n if every[k] else f"({n})" for k, n in enumerate(names) if some[k])
        found.append((label, nodes, words))
        left[nodes] = False

    groups = [(name, mesh.nodes(name)) for name, members in mesh.groups.items() if len(members)]
    groups = [(name, nodes) for name, nodes in groups if held[nodes].all(axis=0).any()]
    for name, nodes in sorted(groups, key=lambda g: (-held[g[1]].all(axis=0).sum(), -len(g[1]))):
        if len(rest := nodes[left[nodes]]):
            add(name if len(rest) == len(nodes) else f"{name}, less the nodes above", rest)
    if left.sum() > 12:
        add("other nodes", np.flatnonzero(left))
    for node in np.flatnonzero(left):
        add(mesh.describe_node(int(node)), np.array([node]))
    pushed = np.hstack([result.reaction, result.reaction_moment]).any(axis=1)
    if len(skew := np.flatnonzero(pushed & ~held.any(axis=1))):
        found.append(("skew supports and constraints", skew, ""))
    return found


class Places:
    """Says where a block lies, by the groups of the mesh."""

    def __init__(self, mesh: fem.Mesh) -> None:
        self._names = [name for name, members in mesh.groups.items() if len(members)]
        nodes = [np.zeros(0, dtype=int), *map(mesh.nodes, self._names)]
        groups = np.repeat(np.arange(len(self._names)), [len(own) for own in nodes[1:]])
        shape = len(mesh.points), len(self._names)
        self._at = sparse.csr_array((np.ones(len(groups)), (np.concatenate(nodes), groups)), shape)

    def of(self, block: fem.Block) -> str:
        """The groups that are exactly its cells, or else those that hold them."""
        mesh, kind, node, holding = block.mesh, block.cell_type.name, block.nodes[0, 0], {}
        for group in np.sort(self._at.indices[self._at.indptr[node] : self._at.indptr[node + 1]]):
            members = mesh.groups[name := self._names[group]]
            if isinstance(members, Mapping) and block.cells is not None:
                if np.isin(block.cells, members.get(kind, ())).all():
                    holding[name] = len(members[kind]) == len(block)
            elif np.array_equal(np.unique(block.nodes), mesh.nodes(name)):
                holding[name] = True
        if exact := [name for name, whole in holding.items() if whole]:
            return ", ".join(exact)
        if block.cells is not None and len(block) == len(mesh.cells[kind]):
            return "all"
        return f"part of {next(iter(holding))}" if holding else "a selection"


def _settings(thing: object, depth: int = 0) -> str:
    """Those of its attributes that its constructor takes, as the deck gave them."""
    makers = [
        vars(kind)["__init__"] for kind in type(thing).__mro__[:-1] if "__init__" in vars(kind)
    ]
    names = dict.fromkeys(name for maker in makers for name in inspect.signature(maker).parameters)
    own = getattr(thing, "__dict__", {})
    names["value"] = None  # Springs and masses keep theirs under this name.
    # An element's material has a column of its own, and a laminate's plies are in that.
    apart = ("material", "plies") if isinstance(thing, fem.Element) else ()
    shown = [n for n in names if n not in (*apart, "declared") and own.get(n) is not None]
    return ", ".join(
        f"{n}\u00a0=\u00a0{text}" for n in shown if (text := _brief(own[n], depth + 1))
    )


def _brief(value: object, depth: int = 0) -> str:
    if isinstance(value, str | bool):
        return str(value)
    if isinstance(value, int | float | np.number):
        return f"{value:.6g}"
    if isinstance(value, np.ndarray) and value.dtype.kind in "iuf" and value.size > 12:
        return f"{value.size} values from {value.min():.6g} to {value.max():.6g}"
    if isinstance(value, np.ndarray):
        return _brief(value.tolist(), depth)
    if isinstance(value, Mapping):
        value = [f"{_brief(k, depth)}: {_brief(v, depth)}" for k, v in value.items()]
    if isinstance(value, tuple | list):
        items = [_brief(item, depth) for item in value[:12]] + ["…"] * (len(value) > 12)
        return f"({', '.join(items)})" if items else ""
    if callable(value):
        return "a function"
    settings = _settings(value, depth) if depth < 4 else ""
    return type(value).__name__ + (f" ({settings})" if settings else "")
