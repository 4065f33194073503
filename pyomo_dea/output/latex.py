"""LaTeX for a paper: booktabs tables that fit the page of a plain article."""

import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass

from pyomo_dea.description import Description, Table
from pyomo_dea.description.cells import is_number
from pyomo_dea.description.display import Column, Style, columns, has_means, note_with_means, split_at_point
from pyomo_dea.description.equations import Equation
from pyomo_dea.output.latex_text import PDFLATEX_KNOWS, escaped, mathematical, width
from pyomo_dea.output.layout import LONGEST_PIECE, Needs, fit, pieces, words, wrapped

PREAMBLE = r"\usepackage{booktabs, longtable}"
ROOM = {r"\normalsize": 32.6, r"\small": 35.3, r"\footnotesize": 38.6}  # em in a line, at 10, 11 or 12 points
GAP = 0.9  # em between columns
PAGE_LINES = 32  # what surely fits a page, with a caption and a note
LONGEST_NUMBER = 56  # digits in a line; a longer integer must break

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Part:
    """A table, or as many of its columns as fit across the page."""

    caption: str
    size: str
    layout: str
    head: str
    rows: list[str]
    height: int
    note: str


def lines(description: Description, style: Style) -> Iterator[str]:
    """Yield the settings as comments, then the tables. A single short table is a float."""
    parts = [part for table in description.chosen(style.tables) for part in _parts(description, table, style)]
    floats = len(parts) == 1 and parts[0].height <= PAGE_LINES
    body = [line for part in parts for line in (_floating(part) if floats else _long(part))]
    yield f"% Needs {PREAMBLE}"
    if unknown := sorted(set("".join(body)) - PDFLATEX_KNOWS):
        advice = (
            f"pdflatex cannot typeset {' '.join(unknown[:5])}. Use LuaLaTeX or XeLaTeX, and a font that can."
        )
        log.warning(advice)
        yield f"% {advice}"
    yield from (f"% {label}: {style.text(text)}" for label, text in description.settings_in_words().items())
    yield from body


def _floating(part: Part) -> Iterator[str]:
    yield from ["", r"\begin{table}[htbp]", rf"\centering\caption{{{part.caption}}}\smallskip", _sized(part)]
    yield from [rf"\begin{{tabular}}{{{part.layout}}}", r"\toprule", part.head, r"\midrule", *part.rows]
    yield from [r"\bottomrule", r"\end{tabular}", *_note(part), r"\end{table}"]


def _long(part: Part) -> Iterator[str]:
    head = [r"\toprule", part.head, r"\midrule"]
    yield from ["", rf"\begingroup{_sized(part)}", rf"\begin{{longtable}}{{{part.layout}}}"]
    yield from [rf"\caption{{{part.caption}}} \\", *head, r"\endfirsthead", *head, r"\endhead", *part.rows]
    yield from [r"\bottomrule", r"\end{longtable}", *_note(part), r"\endgroup"]


def _sized(part: Part) -> str:
    return rf"{part.size}\setlength{{\tabcolsep}}{{{GAP / 2}em}}"


def _note(part: Part) -> list[str]:
    return (
        [rf"\par\smallskip{{\footnotesize\raggedright\noindent {part.note}\par}}\medskip"]
        if part.note
        else []
    )


def _parts(description: Description, table: Table, style: Style) -> Iterator[Part]:
    """Take the largest type in which the table needs no wrapping; else the smallest, and wrap or split."""
    shown = columns(description, table, style, means=True)
    if not shown:
        return
    needs = [Needs.of(column, _measured(column), width) for column in shown]
    natural = sum(need.cells + GAP for need in needs) - GAP
    size = next((size for size, room in ROOM.items() if natural <= room), r"\footnotesize")
    parts = fit(needs, ROOM[size], GAP)
    note = escaped(style.text(note_with_means(table)))
    for k, widths in enumerate(parts, start=1):
        title = table.title + f", part {k} of {len(parts)}" * (len(parts) > 1)
        caption = ". ".join(dict.fromkeys(filter(None, [title, description.heading]))) + "."
        typeset = [_typeset(shown[j], room, room < needs[j].cells, style) for j, room in widths.items()]
        layouts, heads, cells, heights = zip(*typeset)
        end = r" \tabularnewline" if "p{" in "".join(layouts) else r" \\"
        rows = [" & ".join(row) + end for row in zip(*cells)]
        if has_means(table):
            rows.insert(-1, r"\midrule")
        layout, head, height = (
            f"@{{}}{''.join(layouts)}@{{}}",
            " & ".join(heads) + end,
            sum(map(max, zip(*heights))),
        )
        yield Part(escaped(style.text(caption)), size, layout, head, rows, height, note * (k == len(parts)))


def _measured(column: Column) -> list[str]:
    """Return texts that take the room of a column's cells."""
    if not column.numeric:
        return [re.sub(rf"\d{{{LONGEST_NUMBER}}}(?=\d)", r"\g<0> ", text) for text in column.texts]
    return ["".join(max(side, key=width) for side in zip(*map(split_at_point, column.texts)))]


def _typeset(column: Column, room: float, wraps: bool, style: Style) -> tuple[str, str, list[str], list[int]]:
    """Return a column's layout, its heading, its cells, and the number of lines in each."""
    side = "r" if column.numeric else "l"
    heading = [escaped(line) for line in wrapped(words(column.heading), room, width)]
    stacked = r" \\ ".join(heading)
    head = (
        stacked if len(heading) == 1 else rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{stacked}\end{{tabular}}"
    )
    single = [1] * len(column.texts)
    if column.numeric:
        pairs = [
            tuple(map(mathematical, split_at_point(text))) if is_number(value) else (escaped(text), "")
            for value, text in zip(column.values, column.texts)
        ]
        if len({len(split_at_point(text)[1]) for text in column.texts if text}) == 1:
            return "r", head, ["".join(pair) for pair in pairs], single
        return "r@{}l", rf"\multicolumn{{2}}{{c}}{{{head}}}", [" & ".join(pair) for pair in pairs], single
    if not wraps:
        return (
            "l",
            head,
            [_text(value, text, style) for value, text in zip(column.values, column.texts)],
            single,
        )
    broken = [wrapped(pieces(text), room, width) for text in _measured(column)]
    cells = []
    for value, text, each in zip(column.values, column.texts, broken):
        if len(each) > PAGE_LINES and not isinstance(value, Equation):
            log.warning(
                "A cell under %r is longer than a page, and is cut. A workbook holds it all.", column.heading
            )
            text = " ".join(each[: PAGE_LINES - 1]) + " …"
        cells.append(rf"\raggedright {_text(value, text, style)}")
    return f"p{{{room:.2f}em}}", head, cells, [len(each) for each in broken]


def _text(value: object, text: str, style: Style) -> str:
    if not isinstance(value, Equation):
        return _breakable(text)

    def term(number: str, name: str) -> str:
        digits = re.sub(rf"\d{{{LONGEST_NUMBER}}}(?=\d)", r"\g<0>\\allowbreak{}", mathematical(number))
        return (" " if len(number + name) > LONGEST_PIECE - 4 else r"\,").join(
            filter(None, [digits, _breakable(style.text(name))])
        )

    return re.sub(r" ([-+=]) ", r" $\1$~", value.text(style.digits, style.exact, term))


def _breakable(text: str) -> str:
    """Escape text, and let a line end inside a word that is too long for a column."""
    parts = [escaped(word) for word in words(text)]
    return "".join(part if part.endswith(" ") else part + r"\allowbreak{}" for part in parts[:-1]) + "".join(
        parts[-1:]
    )
