"""Names from the code, as words for a heading."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from pyomo_dea.description.cells import worded

RETURNS_TO_SCALE = {
    "crs": "constant returns (CCR)",
    "vrs": "variable returns (BCC)",
    "nirs": "non-increasing returns",
    "ndrs": "non-decreasing returns",
}
_WORDS = {
    "dmu": "Unit",
    "dmus": "Units",
    "rts": "Returns to scale",
    "bad_outputs": "Undesirable outputs",
    "fixed": "Non-discretionary",
    "restrict": "Weight restrictions",
    "super_efficiency": "Super-efficiency",
    "pyomo_dea_version": "pyomo-dea version",
}


def name_of(title: object) -> str:
    """Turn a title, in any letter case, into a name: ``peer_counts`` for "Peer counts"."""
    return re.sub(r"\W+", "_", str(title).lower()).strip("_")


def in_words(name: str, variables: Sequence[str] = ()) -> str:
    """Turn a column's name into a heading. The name of a variable stays as the user wrote it.

    >>> in_words("scale_efficiency"), in_words("slack_floor_area", ["floor_area"])
    ('Scale efficiency', 'Slack floor_area')
    """
    if name in variables:
        return name
    for variable in sorted(variables, key=len, reverse=True):
        if name.endswith(f"_{variable}"):
            return f"{in_words(name.removesuffix(f'_{variable}'))} {variable}"
    if len(name) == 1 or not (name.isidentifier() and name.islower()):
        return name
    return _WORDS.get(name) or name.replace("_", " ").strip().capitalize()


def setting_in_words(name: str, value: Any) -> tuple[str, str]:
    """Return a label and a text for a setting.

    >>> setting_in_words("prices", {"staff": 2.5})
    ('Prices', 'staff=2.5')
    """
    if isinstance(value, Mapping):
        value = [f"{key}={worded(part)}" for key, part in value.items()]
    if name == "rts" and isinstance(value, str):
        value = RETURNS_TO_SCALE.get(value, value).partition(" (")[0]  # CCR and BCC name radial models only
    return in_words(name), "yes" if value is True else worded(value)
