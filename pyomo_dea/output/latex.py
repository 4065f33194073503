"""LaTeX for a paper: booktabs tables and aligned equations."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from pyomo_dea.facets.facet_set import FacetSet, equation
from pyomo_dea.output.cells import headings, is_blank, is_number, rows, worded

PAGE_ROWS = 40  # a longer table must be able to break across pages
LONG_TEXT = 50  # a column with longer text must be able to wrap
LONG_SIDE = 36  # a longer side of an equation gives each term a line
DIGITS = 4
_ESCAPES = str.maketrans(
    {char: f"\\{char}" for char in "&%$#_{}"}
    | {char: f"{{{char}}}" for char in "[]*"}  # after a line break these would start its argument
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    | {chr(code): " " for code in [*range(32), 127]}
)


def escaped(text: str) -> str:
    r"""Make a user's text stand for itself.

    >>> print(escaped("50%_a"))
    50\%\_a
    """
    return text.translate(_ESCAPES)


def tables(by_title: dict[str, pd.DataFrame]) -> Iterator[str]:
    """Yield the lines of each table."""
    yield r"% Needs \usepackage{amsmath, booktabs, longtable}"
    for title, table in by_title.items():
        body, names = list(rows(table)), headings(table)
        layout = "".join(_alignment([row[k] for row in body]) for k in range(len(names)))
        caption = rf"\caption{{{escaped(title)}}}"
        head = [r"\toprule", " & ".join(map(escaped, names)) + r" \\", r"\midrule"]
        lines = [" & ".join(map(_cell, row)) + r" \\" for row in body] + [r"\bottomrule"]
        if len(body) > PAGE_ROWS:
            yield from [rf"\begin{{longtable}}{{{layout}}}", caption + r" \\", *head, r"\endfirsthead"]
            yield from [*head, r"\endhead", *lines, r"\end{longtable}", ""]
        else:
            yield from [r"\begin{table}[htbp]", r"\centering", caption, rf"\begin{{tabular}}{{{layout}}}"]
            yield from [*head, *lines, r"\end{tabular}", r"\end{table}", ""]


def equations(facets: FacetSet) -> Iterator[str]:
    """Yield the facets in the paper's symbols, aligned and tagged with their numbers, after a key."""
    data = facets.data
    symbols = [f"x_{{{i + 1}}}" for i in range(len(data.input_names))]
    symbols += [f"y_{{{r + 1}}}" for r in range(len(data.output_names))]
    yield "Here " + ", ".join(f"${s}$ is {escaped(name)}" for s, name in zip(symbols, data.variables)) + "."
    if not len(facets):
        return
    yield r"{\allowdisplaybreaks\begin{align*}"
    for k, facet in enumerate(facets, start=1):
        left, right = equation(facet.v, facet.u, facet.w, symbols).split(" = ")
        left = left.replace(" + ", r" \\ {}+ ") if len(left) > LONG_SIDE else left
        right = right.replace(" + ", r" \\ &\quad + ") if len(right) > LONG_SIDE else right
        yield rf"{left} &= {right} \tag{{$H_{{{facet.number}}}$}}" + (r" \\" if k < len(facets) else "")
    yield r"\end{align*}}"


def _alignment(cells: list[Any]) -> str:
    if all(is_number(cell) or is_blank(cell) for cell in cells):
        return "r"
    return r"p{0.55\linewidth}" if max(len(worded(cell)) for cell in cells) > LONG_TEXT else "l"


def _cell(cell: Any) -> str:
    text = worded(cell, DIGITS)
    if not is_number(cell) or not text:
        return escaped(text)
    mantissa, _, exponent = text.replace("inf", r"\infty").partition("e")
    return rf"${mantissa} \cdot 10^{{{int(exponent)}}}$" if exponent else f"${mantissa}$"
