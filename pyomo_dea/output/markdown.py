"""Markdown, with tables as git hosts and pandoc read them."""

import re
from collections.abc import Iterable, Iterator

from pyomo_dea.description import Description
from pyomo_dea.description.display import Style, columns, note_with_means

_MARKUP = re.compile(r"[\\`*\[\]<>|$~^@#]|&(?=#?\w+;)|(?<![^\W_])_|_(?![^\W_])")


def escaped(text: str) -> str:
    r"""Make a user's text stand for itself.

    >>> print(escaped("*a|b* floor_area"))
    \*a\|b\* floor_area
    """
    return _MARKUP.sub(r"\\\g<0>", text)


def lines(description: Description, style: Style) -> Iterator[str]:
    """Yield the heading, the summary, the tables and the settings."""

    def paragraph(text: str, marker: str = "") -> list[str]:
        return [marker + escaped(style.text(text)), ""] if text else []

    yield from paragraph(description.heading, "# ")
    yield from paragraph(description.conclusion)
    findings = description.findings()
    yield from _listed(findings.items(), style) + [""] * bool(findings)
    for table in description.chosen(style.tables):
        shown = columns(description, table, style, means=True)
        yield from paragraph(table.title, "## ")
        if not len(table.frame):
            yield from paragraph("None.")
            continue
        yield _row(escaped(column.heading) for column in shown)
        yield _row("--:" if column.numeric else ":--" for column in shown)
        yield from (_row(map(escaped, row)) for row in zip(*(column.texts for column in shown)))
        yield ""
        yield from paragraph(note_with_means(table))
    yield from paragraph("Settings", "## ")
    yield from _listed(
        (item for item in description.settings_in_words().items() if item[0] not in findings), style
    )


def _listed(facts: Iterable[tuple[str, object]], style: Style) -> list[str]:
    return [f"- {escaped(style.text(label))}: {escaped(style.text(value))}" for label, value in facts]


def _row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"
