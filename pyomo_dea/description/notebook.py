"""A result as a notebook shows it."""

import re
from collections.abc import Iterable, Sequence
from html import escape

from pyomo_dea.description.display import Style, columns
from pyomo_dea.description.parts import Description

MOST_ROWS, FIRST_ROWS = 60, 10  # as pandas cuts a long table
_SIGNED = re.compile(r"-?[\d.]+e[-+]\d+|-[\d.]+")  # a browser would end a line after the minus sign


def result_html(description: Description) -> str:
    """Return the heading, the main table and the conclusion."""
    table = description.tables[0]
    frame, cut = table.excerpt(MOST_ROWS, FIRST_ROWS)
    shown = columns(description, table, Style(), frame)
    numeric = [column.numeric for column in shown]
    head = _row("th", [column.heading for column in shown], numeric)
    body = "".join(_row("td", row, numeric) for row in zip(*(column.texts for column in shown)))
    remarks = filter(None, [cut, table.note, description.conclusion])
    return _as_text(
        f"<p><strong>{escape(description.heading)}</strong></p>"
        f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
        + "".join(f"<p>{escape(remark)}</p>" for remark in remarks)
    )


def list_html(pairs: Iterable[Sequence[str]]) -> str:
    """Return labels and their texts as a table."""
    return _as_text(f"<table>{''.join(_row('td', pair, [False, False]) for pair in pairs)}</table>")


def _row(tag: str, texts: Sequence[str], numeric: Sequence[bool]) -> str:
    sides = ("right" if is_number else "left" for is_number in numeric)
    return f"<tr>{''.join(_cell(tag, text, side) for text, side in zip(texts, sides))}</tr>"


def _cell(tag: str, text: str, side: str) -> str:
    whole = _SIGNED.sub(r'<span style="white-space: nowrap">\g<0></span>', escape(text))
    return f'<{tag} style="text-align: {side}; padding: 0.2em 0.6em">{whole}</{tag}>'


def _as_text(html: str) -> str:
    """Keep a notebook from reading the dollar signs in names as mathematics."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'
