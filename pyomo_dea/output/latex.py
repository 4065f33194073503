"""LaTeX for a paper: booktabs tables that fit the page of a plain article."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass

from pyomo_dea.description import Description, Table
from pyomo_dea.description.display import Style, columns, has_means, note_with_means
from pyomo_dea.output.latex_columns import measured, typeset
from pyomo_dea.output.latex_text import PDFLATEX_KNOWS, escaped, width
from pyomo_dea.output.layout import Needs, fit

PREAMBLE = r"\usepackage{booktabs, longtable}"
FONT_PREAMBLE = r"\usepackage{fontspec} \setmainfont{FONT}"
SIZES = {  # the em in a line, and the lines that fit a page beside a caption and a note, at 10 to 12 points
    r"\normalsize": (32.6, 28),
    r"\small": (35.3, 31),
    r"\footnotesize": (38.6, 37),
}
GAP = 0.9  # em between columns
MOST_FLOATS = 16  # that may wait for a place

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Part:
    """A table, or as many of its columns as fit across the page."""

    caption: str
    size: str
    layout: str
    head: str
    rows: list[str]
    fits_a_page: bool
    note: str


def lines(description: Description, style: Style) -> Iterator[str]:
    """Yield the settings as comments, then the tables."""
    tables = description.chosen(style.tables)
    body = list(_placed([part for table in tables for part in _parts(description, table, style)]))
    if body and not len(tables[0].frame):  # or the next table would pass for the result
        body.insert(0, escaped(style.text(f"{tables[0].title}: none.")))
    yield f"% Needs {PREAMBLE}"
    if unknown := sorted(set("".join(body)) - PDFLATEX_KNOWS):
        advice = (
            f"pdflatex cannot typeset {' '.join(unknown[:5])}. Use LuaLaTeX or XeLaTeX, and name a font that "
            f"can in the preamble: {FONT_PREAMBLE}"
        )
        log.warning(advice)
        yield f"% {advice}"
        # LuaTeX looks at this setting when it puts out a page, so it cannot be local to the tables.
        yield r"\tracinglostchars=3 % A letter that the font lacks is an error, and not a gap in a name."
    yield from (f"% {label}: {style.text(text)}" for label, text in description.settings_in_words().items())
    yield from body or [escaped(style.text(description.conclusion))]


def _placed(parts: list[Part]) -> Iterator[str]:
    """Make a float of each table that fits a page. Floats that wait are put out before a longer table."""
    waiting = 0
    for part in parts:
        if waiting == MOST_FLOATS or (waiting and not part.fits_a_page):
            waiting = 0
            yield r"\clearpage"
        waiting += part.fits_a_page
        yield from _floating(part) if part.fits_a_page else _long(part)


def _floating(part: Part) -> Iterator[str]:
    yield from ["", r"\begin{table}[htbp]", rf"\centering\caption{{{part.caption}}}\smallskip", _sized(part)]
    yield from [rf"\begin{{tabular}}{{{part.layout}}}", r"\toprule", part.head, r"\midrule", *part.rows]
    yield from [r"\bottomrule", r"\end{tabular}", *_note(part), r"\end{table}"]


def _long(part: Part) -> Iterator[str]:
    head = [r"\toprule", part.head, r"\midrule"]
    yield from [
        "",
        rf"\begingroup{_sized(part)}\setlength{{\LTcapwidth}}{{\linewidth}}",
        rf"\begin{{longtable}}{{{part.layout}}}",
    ]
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
    if not shown or not len(table.frame):
        return
    needs = [Needs.of(column, measured(column), width) for column in shown]
    natural = sum(need.cells + GAP for need in needs) - GAP
    size = next((size for size, (room, _) in SIZES.items() if natural <= room), r"\footnotesize")
    parts = fit(needs, SIZES[size][0], GAP)
    note = escaped(style.text(note_with_means(table)))
    for k, widths in enumerate(parts, start=1):
        finished = [typeset(shown[j], room, room < needs[j].cells, style) for j, room in widths.items()]
        layouts, heads, cells, heights = zip(*finished)
        end = r" \tabularnewline" if "p{" in "".join(layouts) else r" \\"
        rows = [" & ".join(row) + end for row in zip(*cells)]
        if has_means(table):
            rows.insert(-1, r"\midrule")
        yield Part(
            caption=escaped(style.text(_caption(description, table, k, len(parts)))),
            size=size,
            layout=f"@{{}}{''.join(layouts)}@{{}}",
            head=" & ".join(heads) + end,
            rows=rows,
            fits_a_page=sum(map(max, zip(*heights))) <= SIZES[size][1],
            note=note * (k == len(parts)),
        )


def _caption(description: Description, table: Table, part: int, parts: int) -> str:
    titles = [table.title] * (table.title.lower() not in description.heading.lower()) + [description.heading]
    return ". ".join(filter(None, titles)) + f" (part {part} of {parts})" * (parts > 1) + "."
