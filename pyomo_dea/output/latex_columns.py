"""One column of a LaTeX table: numbers aligned on the decimal point, or text that may wrap."""

import logging
import re

from pyomo_dea.description.cells import is_number
from pyomo_dea.description.display import Column, Style, split_at_point
from pyomo_dea.description.equations import Equation
from pyomo_dea.output.latex_text import escaped, mathematical, width
from pyomo_dea.output.layout import LONGEST_PIECE, pieces, words, wrapped

TALLEST_CELL = 32  # lines; a row cannot break across pages
LONGEST_NUMBER = 56  # digits in a line; a longer integer must break

log = logging.getLogger(__name__)


def measured(column: Column) -> list[str]:
    """Return texts that take the room of a column's cells."""
    if not column.numeric:
        return [re.sub(rf"\d{{{LONGEST_NUMBER}}}(?=\d)", r"\g<0> ", text) for text in column.texts]
    return ["".join(max(side, key=width) for side in zip(*map(split_at_point, column.texts)))]


def typeset(column: Column, room: float, wraps: bool, style: Style) -> tuple[str, str, list[str], list[int]]:
    """Return a column's layout, its heading, its cells, and the number of lines in each."""
    side = "r" if column.numeric else "l"
    heading = [escaped(line) for line in wrapped(words(column.heading), room, width)]
    stacked = r" \\ ".join(heading)
    head = (
        stacked if len(heading) == 1 else rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{stacked}\end{{tabular}}"
    )
    single = [1] * len(column.texts)
    if column.numeric:
        return "r", head, _aligned(column), single
    if not wraps:
        return (
            "l",
            head,
            [_text(value, text, style) for value, text in zip(column.values, column.texts)],
            single,
        )
    broken = [wrapped(pieces(text), room, width) for text in measured(column)]
    cells = []
    for value, text, each in zip(column.values, column.texts, broken):
        if len(each) > TALLEST_CELL and not isinstance(value, Equation):
            log.warning(
                "A cell under %r is longer than a page, and is cut. A workbook holds it all.", column.heading
            )
            text = " ".join(each[: TALLEST_CELL - 1]) + " …"
        cells.append(rf"\raggedright {_text(value, text, style)}")
    return f"p{{{room:.2f}em}}", head, cells, [len(each) for each in broken]


def _aligned(column: Column) -> list[str]:
    """Write numbers with the same room after the decimal point."""
    pairs = [split_at_point(text) for text in column.texts]
    widest = max((tail for _, tail in pairs), key=width)

    def padded(whole: str, tail: str) -> str:
        if re.sub(r"\d", "0", mathematical(tail)) == re.sub(r"\d", "0", mathematical(widest)):
            return mathematical(whole) + mathematical(tail)
        shown = rf"\rlap{{{mathematical(tail)}}}" if tail else ""
        return rf"{mathematical(whole)}{shown}\phantom{{{mathematical(widest)}}}"

    return [
        padded(*pair) if is_number(value) and pair[0] else escaped("".join(pair))
        for value, pair in zip(column.values, pairs)
    ]


def _text(value: object, text: str, style: Style) -> str:
    if not isinstance(value, Equation):
        return _breakable(text)

    def term(number: str, name: str) -> str:
        digits = re.sub(rf"\d{{{LONGEST_NUMBER}}}(?=\d)", r"\g<0>\\allowbreak{}", mathematical(number))
        return (" " if len(number + name) > LONGEST_PIECE - 4 else r"\,").join(
            filter(None, [digits, _breakable(style.text(name))])
        )

    text = re.sub(r" ([-+=]) ", r" $\1$~", value.text(style.digits, style.exact, term))
    return re.sub(r"~(?=\d{20})", " ", text)


def _breakable(text: str) -> str:
    """Escape text, and let a line end only between its pieces."""
    marked = []
    for piece in pieces(text):
        unbroken = "~".join(escaped(word) for word in piece.rstrip().split(" "))
        marked.append(unbroken + (" " if piece.endswith(" ") else r"\allowbreak{}"))
    return "".join(marked).removesuffix(r"\allowbreak{}")
