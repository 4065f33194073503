"""The tags by which a heading declares its role: ours, and those of other DEA programs."""

import re

from pyomo_dea.data.cells import folded
from pyomo_dea.data.parts import Role

_PLAIN = r"[({\uff08\uff5b]\s*([io\uff49\uff4f]|input|output)\s*[)}\uff09\uff5d]"
_PLAIN_TAG = re.compile(rf"^{_PLAIN}|{_PLAIN}$", re.IGNORECASE)

OTHER_TAGS: dict[str, tuple[Role, bool]] = {
    "in": ("input", True),
    "nd": ("input", True),
    "on": ("output", True),
    "ogood": ("output", False),
    "ob": ("bad output", False),
    "obad": ("bad output", False),
}
"""Each tag's role, and whether it marks a non-discretionary variable."""

_OPEN, _CLOSE = r"[({\uff08\uff5b]\s*", r"\s*[)}\uff09\uff5d]"
_OTHER_TAG = re.compile(
    rf"^{_OPEN}([a-z]{{1,6}}){_CLOSE}|{_OPEN}({'|'.join(OTHER_TAGS)}|[io][wc]){_CLOSE}$", re.IGNORECASE
)


def split_tag(text: str) -> tuple[str, Role | None]:
    """Split a heading into its name and the role that (I) or (O) gives it.

    >>> split_tag("Staff {i}")
    ('Staff', 'input')
    """
    text = " ".join(text.split())
    if not (match := _PLAIN_TAG.search(text)):
        return text, None
    role: Role = "input" if folded(match[1] or match[2]).startswith("i") else "output"
    return _PLAIN_TAG.sub("", text, count=1).strip(), role


def split_other_tag(text: str) -> tuple[str, str]:
    """Split a heading into its name and any other tag, known or not.

    >>> split_other_tag("(OBad) CO2"), split_other_tag("Area (ha)")
    (('CO2', 'obad'), ('Area (ha)', ''))
    """
    match = _OTHER_TAG.search(text)
    name = _OTHER_TAG.sub("", text, count=1).strip()
    if not match or not name or match[2] == "in":  # inches
        return text, ""
    return name, (match[1] or match[2]).lower()
