"""A GAMS table: a value belongs to the heading above it, a blank is zero, and + starts a further block."""

import re
from collections.abc import Iterator
from itertools import product

from pyomo_dea.data.limits import check_cells
from pyomo_dea.data.reading.grid import Grid, Origin
from pyomo_dea.data.wording import listing, quoted
from pyomo_dea.errors import InputError

DECLARATION = re.compile(rb"^[ \t]*table +\w+\([\w*]+,.*\n", re.IGNORECASE | re.MULTILINE)
_WORD = re.compile(r"""(['"])(.*?)\1|;|[^\s;]+""")
Words = list[re.Match[str]]


def gams_grid(content: bytes) -> Grid | None:
    """Join the blocks of the first table, if there is one. A unit has the row in which it first occurs."""
    if not (declared := DECLARATION.search(content)):
        return None
    lines = content.decode().expandtabs().split("\n")
    start = content.count(b"\n", 0, declared.end())
    filled = list(_statement(lines, start))
    if len(filled) < 2 or _overlap(filled[0][1][0], filled[1][1][0]):  # GAMS has no heading over the names
        return None
    top, headings = filled[0]
    first_row: dict[str, int] = {}
    cells: dict[tuple[str, str], str] = {}
    columns = dict.fromkeys(map(_text, headings))
    for i, (label, *words) in filled[1:]:
        if label[0] == "+":
            headings = words
            columns |= dict.fromkeys(map(_text, headings))
            continue
        first_row.setdefault(name := _text(label), i)
        for word, heading in zip(words, _headings_over(words, headings, i)):
            if (name, column := _text(heading)) in cells:
                raise InputError(f"Row {i + 1} gives {quoted(name)} a second value of {quoted(column)}.")
            cells[name, column] = word[0]

    check_cells(len(first_row), len(columns))
    rows = [line.split() if i < start else [] for i, line in enumerate(lines)]
    rows[top] = ["", *columns]
    for name, i in first_row.items():
        rows[i] = [name, *(cells.get((name, column), "0") for column in columns)]
    notices = []
    if blanks := [cell for cell in product(first_row, columns) if cell not in cells]:
        places = listing(blanks, lambda cell: f"{quoted(cell[1])} of {quoted(cell[0])}")
        notices.append(f"Reading blank cells as 0, as GAMS does: {places}.")
    if "".join(lines[filled[-1][0] + 1 :]).strip("; "):
        notices.append(f"Leaving out what follows the GAMS table, which ends in row {filled[-1][0] + 1}.")
    return Grid(rows, Origin(" "), notices=tuple(notices))


def _statement(lines: list[str], start: int) -> Iterator[tuple[int, Words]]:
    """Yield the position and the words of each line up to the semicolon, without comments."""
    for i, line in enumerate(lines[start:], start):
        words = [] if line.startswith(("*", "$")) else list(_WORD.finditer(line))
        end = next((k for k, word in enumerate(words) if word[0] == ";"), None)
        if words[:end]:
            yield i, words[:end]
        if end is not None:
            return


def _headings_over(words: Words, headings: Words, line: int) -> Words:
    """Return the heading of each value. A full row need not be aligned."""
    if len(words) == len(headings):
        return headings
    over = [[heading for heading in headings if _overlap(word, heading)] for word in words]
    if astray := [word[0] for word, found in zip(words, over) if len(found) != 1]:
        raise InputError(
            f"Row {line + 1}: the column of {listing(astray, quoted)} is not clear. "
            "In a GAMS table, each value must stand under exactly one heading."
        )
    return [found[0] for found in over]


def _overlap(one: re.Match[str], other: re.Match[str]) -> bool:
    return one.start() < other.end() and other.start() < one.end()


def _text(word: re.Match[str]) -> str:
    return word[2] or word[0]
