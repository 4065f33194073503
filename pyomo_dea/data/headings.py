"""Column headings, and the roles that they declare."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from pyomo_dea.data.cells import folded, is_missing

Role = Literal["input", "output"]

_TAG = r"[({\uff08\uff5b]\s*([io\uff49\uff4f]|input|output)\s*[)}\uff09\uff5d]"
_TAGGED = re.compile(rf"^{_TAG}|{_TAG}$", re.IGNORECASE)
_CONVENTION = re.compile(r"(?:(x|i|in|inputs?)|y|o|out|outputs?)[_.-]?\d*")
_GROUP = re.compile(r"[({]?(?:(i|input)|o|output)(?:['\u2019]?s)?[)}]?")


@dataclass(frozen=True)
class Heading:
    """``text`` is as written, ``name`` has no role tag, and ``group`` comes from another header row."""

    text: str
    name: str
    tag: Role | None = None
    group: Role | None = None

    @classmethod
    def parse(cls, text: str, group: Role | None = None) -> "Heading":
        """Split off the role tag.

        >>> heading = Heading.parse("Staff {i}")
        >>> heading.name, heading.tag
        ('Staff', 'input')
        """
        text = " ".join(text.split())
        match = _TAGGED.search(text)
        if not match:
            return cls(text, text, group=group)
        role: Role = "input" if folded(match[1] or match[2]).startswith("i") else "output"
        return cls(text, _TAGGED.sub("", text, count=1).strip(), role, group)

    @property
    def convention(self) -> Role | None:
        """The role that a name such as x1, y2, I1 or O2 suggests."""
        return _role(_CONVENTION, self.name)

    @property
    def keys(self) -> set[str]:
        """The folded spellings that choose this column."""
        return {folded(self.text), folded(self.name)} - {""}


def group_role(text: str) -> Role | None:
    """Return the role of the columns under a cell such as "Inputs"."""
    return _role(_GROUP, text)


def merge_header(rows: Sequence[Sequence[str]], main: int) -> list[Heading]:
    """Make one heading a column from several rows, of which ``rows[main]`` holds the names.

    The others lend roles, fill blanks and tell repeated names apart.
    """
    others = [row for i, row in enumerate(rows) if i != main]
    roles = next((row for row in others if {"input", "output"} <= set(map(group_role, row))), None)
    groups = [group_role(text) for text in _spread(roles)] if roles else [None] * len(rows[main])
    spread = [_spread(row) if i < main else row for i, row in enumerate(rows) if row is not roles]
    headings = []
    for column, text in enumerate(rows[main]):
        if not text:
            text = " ".join(row[column] for row in others if not is_missing(row[column]))
        elif rows[main].count(text) > 1:
            text = " ".join(row[column] for row in spread)
        headings.append(Heading.parse(text, groups[column]))
    return headings


def _spread(row: Sequence[str]) -> list[str]:
    """Repeat each cell over the blanks to its right, which is how a merged cell is saved."""
    last = ""
    return [last := text or last for text in row]


def _role(pattern: re.Pattern[str], text: str) -> Role | None:
    match = pattern.fullmatch(folded(text))
    return None if not match else "input" if match[1] else "output"
