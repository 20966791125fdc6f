"""Tables of numbers, as people and spreadsheets save them."""

from __future__ import annotations

import csv
import math
import re
from collections import Counter
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np

import fem_core as fem

Row = tuple[int, list[str]]
"""A line's number, and its cells."""

_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    "−–\xa0\u2009\u202f\u3000’", "--    '", "\ufeff\u200b\x1a"
)
_NUMBER = r"[-+]?(?:(?:\d+|[1-9]\d{0,2}(?:[G ']\d{3})+)(?:D\d*)?|D\d+)(?:[eEd][-+]?\d+)?"
_FORMS = {
    mark: re.compile(_NUMBER.replace("G", other).replace("D", f"[{mark}]"), re.IGNORECASE)
    for mark, other in (".,", ",.")
}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_COMMENT = re.compile(r"\s*(?:#(?![A-Z/0]+[!?]|N/?[AV]\b|#+\s*[,;\t])|%|//)")
_TIME = re.compile(r"(?:time|period|zeit|temps|時間|時刻|周期)(?:_\w+)?")
_SECONDS = {
    name: seconds
    for names, seconds in {
        "ms": 1e-3,
        "s sec secs second seconds": 1.0,
        "min mins minute minutes": 60.0,
        "h hr hrs hour hours": 3600.0,
        "d day days": 86400.0,
        "week weeks": 7 * 86400.0,
        "yr year years": 365.25 * 86400,
    }.items()
    for name in names.split()
}


def table(
    text: str, columns: Any, delimiter: str | None, decimal: str | None, skip: int, units: Any
) -> fem.Array:
    lines = [*enumerate(text.translate(_PLAIN).split("\n"), 1)][skip:]
    if lines and (stated := re.fullmatch(r'"?sep=([;\t|,])"?[\s;,]*', lines[0][1])):
        delimiter, lines = delimiter or stated[1], lines[1:]
    remarks = {number: found.end() for number, line in lines if (found := _COMMENT.match(line))}
    live = [(number, line) for number, line in lines if number not in remarks and line.strip()]
    mark = delimiter or _delimiter([line for _, line in _sample(live)], decimal)
    rows = [(number, cells) for number, line in live if (cells := _cells(line, mark, number))]
    rows, numeric = _body(rows)
    above = [
        (number, cells)
        for number, line in lines[: rows[0][0] - lines[0][0]]
        if (cells := _cells(line[remarks.get(number, 0) :], mark, number))
    ]
    filled = sorted({place for _, cells in rows for place, cell in enumerate(cells) if cell})
    if mark == "," and delimiter is None and decimal != ".":
        _check_commas(rows, [row for row in above if row[0] not in remarks], columns)
    headers = [_with_units_joined(cells) if mark == " " else cells for _, cells in above[-8:]]
    places = _places(columns, rows, filled, numeric, headers)
    _check_widths(rows, numeric, mark)
    if isinstance(columns, Integral) and len(places) == 2:
        _check_time_is_first(places, headers)
    chosen = [(number, _cell(cells, place)) for number, cells in rows for place in places]
    values = _values(chosen, decimal, mark).reshape(len(rows), len(places))
    return values if units is None else values * _factors(units, places, headers)


def _sample(items: list[Any]) -> list[Any]:
    return items[:: len(items) // 300 + 1]


def _cell(cells: list[str], place: int) -> str:
    return cells[place] if place < len(cells) else ""


def _is_number(cell: str) -> bool:
    return len(cell) < 400 and bool(_FORMS["."].fullmatch(cell) or _FORMS[","].fullmatch(cell))


def _cells(line: str, mark: str, number: int = 0) -> list[str]:
    if mark == " ":
        line = " ".join(line.split())
    try:
        quoted = '"' in line
        cells = next(csv.reader([line], delimiter=mark, skipinitialspace=True)) if quoted else None
    except csv.Error as error:
        raise fem.ModelError(f"Line {number}: {error}." if number else f"{error}.") from None
    cells = [cell.strip() for cell in cells or line.split(mark)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _delimiter(lines: list[str], decimal: str | None) -> str:
    """The mark that leaves the most digits in whole numbers. Ties go to the least doubtful."""

    def digits(mark: str) -> int:
        cells = [cell for line in lines if mark in line for cell in _cells(line, mark)]
        numbers = (cell for cell in cells if _is_number(cell) and cell[0] != "," != cell[-1])
        return sum(char.isdigit() for cell in numbers for char in cell)

    lines = [line.strip(" ") for line in lines]
    marks = ";\t| ," if decimal == "," else ";\t|, "
    scores = {mark: digits(mark) for mark in marks}
    if decimal == "," and not any('"' in line for line in lines):
        scores[","] = 0
    best = max(scores, key=scores.__getitem__)
    whole = sum(char.isdigit() for line in lines if _is_number(line) for char in line)
    return best if 2 * scores[best] >= whole and scores[best] else ";"


def _body(rows: list[Row]) -> tuple[list[Row], tuple[int, ...]]:
    """The rows between the header and any closing remarks, and the places of their numbers."""

    def places(cells: list[str]) -> tuple[int, ...]:
        return tuple(place for place, cell in enumerate(cells) if _is_number(cell))

    # The table follows the last header, however many settings are listed above that.
    patterns = [places(cells) for _, cells in _sample(rows)]
    while patterns and not patterns[-1]:
        patterns.pop()
    if not patterns:
        raise fem.ModelError(
            "It holds no rows of numbers. Write plain numbers, with their units in the header."
        )
    tail = patterns[max((i + 1 for i, found in enumerate(patterns) if not found), default=0) :]
    counts = Counter(tail)
    numeric = max(counts, key=lambda found: (counts[found], len(found)))

    def may_be_data(cells: list[str]) -> bool:
        if len(cells) > numeric[-1] + 1 and not _is_number(_cell(cells, numeric[0])):
            return False
        own = [_cell(cells, place) for place in numeric]
        return any(_is_number(cell) or re.fullmatch(r"[-+.]*\d\S*", cell) for cell in own)

    first = next(i for i, (_, cells) in enumerate(rows) if set(numeric) <= set(places(cells)))
    last = len(rows)
    # A faulty first or last row must not pass for a title.
    while first and may_be_data(rows[first - 1][1]):
        first -= 1
    while not may_be_data(rows[last - 1][1]):
        last -= 1
    return rows[first:last], numeric


def _check_commas(rows: list[Row], above: list[Row], columns: Any) -> None:
    """Refuse commas that may as well lie within numbers as between them."""
    number, cells = rows[0]
    names = len(above[-1][1]) if above else 0
    whole = all(
        len(row) <= 2 and re.fullmatch(r"[-+]?\d+(,\d+([eE][-+]?\d+)?)?", ",".join(row))
        for _, row in rows
    )
    if whole and names < 2 and columns in (None, 1) and any(len(row) == 2 for _, row in rows):
        raise fem.ModelError(
            f"Line {number}: {','.join(cells)!r:.60} may be two columns, or one with decimal "
            'commas. Give read_table delimiter="," or decimal=",".'
        )
    if 1 < names < len(cells) and _is_number(cells[-1]):
        raise fem.ModelError(
            f"Line {number} has {len(cells)} cells under {names} names, so some commas may lie "
            'within numbers. Save it with semicolons, or give read_table delimiter=",".'
        )


def _check_widths(rows: list[Row], numeric: tuple[int, ...], mark: str) -> None:
    """A lost or added mark would shift numbers into the wrong column."""
    width = numeric[-1] + 1
    for number, cells in rows if mark in ", " else ():
        longer = len(cells) > width and any(map(_is_number, cells[width:]))
        for other, row in rows if longer else ():
            if (text := _cell(row, width)) and not _is_number(text) and _is_number(cells[width]):
                raise fem.ModelError(
                    f"Line {other}: {text!r:.60} is no number, but line {number} has one there."
                )
        if longer or (mark == " " and len(cells) < width):
            raise fem.ModelError(
                f"Line {number} has {len(cells)} cells, where most rows have {width}: "
                f"{mark.join(cells)!r:.80}. Mend it, or if it is a title, give read_table "
                f"skip={number}."
            )


def _check_time_is_first(places: list[int], headers: list[list[str]]) -> None:
    """A curve with its columns swapped would pass for another curve."""
    for cells in headers[-2:]:
        first, second = (_name_and_unit(_cell(cells, place))[0] for place in places)
        if _TIME.fullmatch(second) and first != "t" and not _TIME.search(first):
            raise fem.ModelError(
                f"Its second column is {cells[places[1]]!r:.60}, but a curve has its time first. "
                f"Use fem.read_table(path, columns={places[::-1]})."
            )


def _with_units_joined(cells: list[str]) -> list[str]:
    """Between spaces, "time (s)" is one name."""
    joined: list[str] = []
    for cell in cells:
        if joined and cell.startswith(("(", "[")) and not joined[-1].startswith(("(", "[")):
            cell = f"{joined.pop()} {cell}"
        joined.append(cell)
    return joined


def _name_and_unit(cell: str) -> tuple[str, str]:
    cell = " ".join(cell.casefold().split())[:200]
    found = re.fullmatch(r"(.*?) ?[(\[](.*)[)\]]", cell) or re.fullmatch(
        r"(.*?)(?: ?/ ?| in )(\S+)", cell
    )
    return (found[1], found[2].strip()) if found else (cell, "")


def _places(
    columns: Any,
    rows: list[Row],
    filled: list[int],
    numeric: tuple[int, ...],
    headers: list[list[str]],
) -> list[int]:
    if columns is None or isinstance(columns, Integral):
        # Remarks to the right of the numbers are no column.
        beyond = {
            place
            for _, cells in rows
            for place in range(numeric[-1] + 1, len(cells))
            if re.match(r"[-+.]*\d", cells[place])
        }
        places = [place for place in filled if place <= numeric[-1] or place in beyond]
        if columns is not None and len(places) != fem.checks.count("columns", columns):
            raise fem.ModelError(
                f"Line {rows[0][0]} begins a table of {len(places)} columns of numbers, not "
                f"{columns}. To choose some, use fem.read_table(path, columns=[0, 1])."
            )
        return places
    if isinstance(columns, str) or not isinstance(columns, Sequence) or not columns:
        raise fem.ModelError(
            f'columns must be a count, or a list such as ["time", 2]: {columns!r:.60}'
        )
    return [_place(column, filled[-1] + 1, headers) for column in columns]


def _place(column: Any, width: int, headers: list[list[str]]) -> int:
    if not isinstance(column, str):
        if fem.checks.count("The place of a column", column, at_least=0) >= width:
            raise fem.ModelError(f"It has the columns 0 to {width - 1}, and no column {column}.")
        return int(column)
    wanted = " ".join(column.translate(_PLAIN).casefold().split())
    for cells in reversed([cells for cells in headers if len(cells) >= width] or headers):
        names = [" ".join(cell.casefold().split()) for cell in cells]
        for known in (names, [_name_and_unit(cell)[0] for cell in cells]):
            if known.count(wanted) > 1:
                raise fem.ModelError(
                    f"Several columns are named {column!r}. Give its place, from 0."
                )
            if wanted in known:
                return known.index(wanted)
    choices = {cell[:60] for cells in headers[-2:] for cell in cells if cell}
    raise fem.ModelError(f"No column is named {column!r}. {fem.checks.suggest(column, choices)}")


def _values(cells: list[tuple[int, str]], decimal: str | None, mark: str) -> fem.Array:
    for number, cell in cells:
        if not _is_number(cell):
            problem = f"{cell!r:.60} is no number" if cell else "a value is missing"
            title = f", or if it is a title, give read_table skip={number}"
            raise fem.ModelError(
                f"Line {number}: {problem}. Write a plain number or delete the row"
                f"{title if number == cells[0][0] else ''}."
            )
    decimal = decimal or _decimal(cells, mark)
    plain = str.maketrans(f"{decimal}dD", ".ee", " '" + ".,".replace(decimal, ""))
    values = np.empty(len(cells))
    for index, (number, cell) in enumerate(cells):
        if not _FORMS[decimal].fullmatch(cell):
            raise fem.ModelError(
                f"Line {number}: {cell!r:.60} does not have the decimal mark {decimal!r} of this "
                "table. Use one mark throughout."
            )
        values[index] = value = float(cell.translate(plain))
        if math.isinf(value):
            raise fem.ModelError(f"Line {number}: {cell!r:.60} is too large a number.")
    return values


def _decimal(cells: list[tuple[int, str]], mark: str) -> str:
    """The decimal mark, if the numbers show it. 1.234 and 1,234 alone do not."""
    marked = [(number, cell) for number, cell in cells if "." in cell or "," in cell]
    doubtful = [(number, cell) for number, cell in marked if _EITHER_WAY.fullmatch(cell)]
    clear = [cell for _, cell in marked if not _EITHER_WAY.fullmatch(cell)]
    if clear:
        decimal = "." if _FORMS["."].fullmatch(clear[0]) else ","
        if any(".,".replace(decimal, "") in cell for cell in clear):  # It groups its thousands.
            return decimal
        doubtful = [(number, cell) for number, cell in doubtful if decimal not in cell]
    else:
        decimal = "."
        if mark in ", ":
            doubtful = [(number, cell) for number, cell in doubtful if "," in cell]
    if doubtful:
        number, cell = doubtful[0]
        raise fem.ModelError(
            f"Line {number}: {cell!r} may be {cell.replace(',', '.')} or "
            f'{re.sub("[.,]", "", cell)}. Use fem.read_table(path, decimal=".") or decimal=",".'
        )
    return decimal


def _factors(units: Any, places: list[int], headers: list[list[str]]) -> fem.Array:
    listed = isinstance(units, list | tuple) and all(isinstance(u, str | None) for u in units)
    if not listed or len(units) != len(places):
        raise fem.ModelError(
            f"units must list a unit or None for each of the {len(places)} columns."
        )

    def bare(unit: str) -> str:
        return re.sub(r"[°º ]|deg(rees?)?|(?<=c)elsius", "", unit.casefold().replace("℃", "c"))

    factors = np.ones(len(places))
    for index, (place, wanted) in enumerate(zip(places, units, strict=True)):
        for cells in [cells for cells in headers[-2:] if len(cells) > max(places)][::-1]:
            name, unit = _name_and_unit(cells[place])
            word = re.split("[ _]", name)[-1]
            unit = unit or (word if word in _SECONDS or word.startswith("°") else "")
            if wanted is None or not unit:
                continue
            if unit in _SECONDS and wanted in _SECONDS:
                factors[index] = _SECONDS[unit] / _SECONDS[wanted]
            elif bare(unit) != bare(wanted):
                raise fem.ModelError(
                    f"The column {cells[place]!r:.60} must be in {wanted}. Read it with "
                    "fem.read_table(path), convert it, and pass the array."
                )
            break
    return factors
