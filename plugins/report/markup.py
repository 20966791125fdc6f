"""HTML in which all is escaped, unless it was made here."""

import html
from collections.abc import Iterable, Sequence


class Markup(str):
    """Text that is HTML already."""


def tag(name: str, /, *content: object, **attributes: object) -> Markup:
    """An element. The attribute `class_` becomes class, and `data_x` becomes data-x."""
    settings = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{html.escape(str(value))}"'
        for key, value in attributes.items()
    )
    return Markup(f"<{name}{settings}>{joined(content)}</{name}>")


def joined(content: Iterable[object]) -> Markup:
    return Markup("".join(c if isinstance(c, Markup) else html.escape(str(c)) for c in content))


def number(value: float, noise: float = 0.0) -> str:
    return "0" if abs(value) <= noise else f"{value:.5g}"


def table(
    head: Sequence[str], rows: Iterable[Sequence[object]], numeric: Iterable[int] = ()
) -> Markup:
    """The `numeric` columns are set to the right."""
    right = set(numeric)

    def row(kind: str, cells: Sequence[object]) -> Markup:
        styles = [{"class_": "number"} if k in right else {} for k in range(len(cells))]
        return tag("tr", *(tag(kind, c, **style) for c, style in zip(cells, styles, strict=True)))

    body = tag("tbody", *(row("td", cells) for cells in rows))
    return tag("table", tag("thead", row("th", head)) if head else "", body)


def note(text: str) -> Markup:
    return tag("p", text, class_="note")
