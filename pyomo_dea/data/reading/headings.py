"""Column headings, and the roles that they declare."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from pyomo_dea.data.cells import folded, is_missing
from pyomo_dea.data.parts import Role
from pyomo_dea.data.tags import split_other_tag, split_tag

_CONVENTION = re.compile(r"(?:(x|i|in|inputs?)|y|o|out|outputs?)[_.-]?\d*")
_PREFIX = re.compile(r"(?:(i|in|input)|o|out|output)[_:].+")
_GROUP = re.compile(r"[({]?(?:(i|input)|o|output)(?:['\u2019]?s)?[)}]?")


@dataclass(frozen=True)
class Heading:
    text: str
    """As written."""
    name: str
    """Without the tag (I) or (O)."""
    tag: Role | None = None
    group: Role | None = None
    """The role that another row of the header gives it."""
    bare: str = ""
    """Without any tag."""
    other_tag: str = ""
    """Another program's tag in lower case, such as "obad"."""
    levels: tuple[str, ...] = ()
    """Its cell in each row of the header, where a merged cell counts for all its columns."""

    @classmethod
    def parse(cls, text: str, group: Role | None = None, levels: tuple[str, ...] = ()) -> "Heading":
        name, tag = split_tag(text)
        bare, other_tag = (name, "") if tag else split_other_tag(name)
        return cls(" ".join(text.split()), name, tag, group, bare, other_tag, levels)

    @property
    def convention(self) -> Role | None:
        """The role that a name such as x1, y2, I1 or O2 suggests."""
        return _role(_CONVENTION, self.name)

    @property
    def prefix(self) -> Role | None:
        """The role that a name such as i_staff or o_loans suggests."""
        return _role(_PREFIX, self.name)

    @property
    def keys(self) -> set[str]:
        """The folded spellings that choose this column."""
        return {folded(self.text), folded(self.name), folded(self.bare)} - {""}


def group_role(text: str) -> Role | None:
    """Return the role of the columns under a cell such as "Inputs"."""
    return _role(_GROUP, text)


def gives_roles(row: Sequence[str]) -> bool:
    return {"input", "output"} <= set(map(group_role, row))


def merge_header(rows: Sequence[Sequence[str]], main: int) -> list[Heading]:
    """Make one heading a column from several rows, of which ``rows[main]`` holds the names.

    The others lend roles, fill blanks and tell repeated names apart.
    """
    others = [row for i, row in enumerate(rows) if i != main]
    roles = next(filter(gives_roles, others), None)
    groups = [group_role(text) for text in _spread(roles)] if roles else [None] * len(rows[main])
    levels = zip(
        *(_spread(row) if i < len(rows) - 1 else row for i, row in enumerate(rows) if row is not roles)
    )
    spread = [_spread(row) if i < main else row for i, row in enumerate(rows) if row is not roles]
    headings = []
    for column, text in enumerate(rows[main]):
        if not text:
            text = " ".join(row[column] for row in others if not is_missing(row[column]))
        elif rows[main].count(text) > 1:
            text = " ".join(row[column] for row in spread)
        headings.append(Heading.parse(text, groups[column], next(levels)))
    return headings


def _spread(row: Sequence[str]) -> list[str]:
    """Repeat each cell over the blanks to its right, which is how a merged cell is saved."""
    last = ""
    return [last := text or last for text in row]


def _role(pattern: re.Pattern[str], text: str) -> Role | None:
    match = pattern.fullmatch(folded(text))
    return None if not match else "input" if match[1] else "output"
