"""The periods of a panel, in the order of time."""

import re
from collections.abc import Iterable, Sequence

import pandas as pd

from pyomo_dea.data.cells import folded, text_of
from pyomo_dea.data.wording import listing, quoted
from pyomo_dea.errors import InputError

_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    name: number for number, month in enumerate(_MONTHS.split(), 1) for name in (month, month[:3], month[:4])
}
_TOKEN = re.compile(r"\d{1,18}|[^\W\d_]+")
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")
_DECIMAL = re.compile(r"-?\d+(?:\.\d+)?")


def as_periods(labels: Sequence[str], order: str | Iterable[object] | None) -> pd.Categorical:
    """Give each row its period. ``order`` lists the periods, earliest first; by default their labels tell."""
    found = list(dict.fromkeys(labels))
    if order is None:
        return pd.Categorical(labels, in_time_order(found), ordered=True)
    stated = [folded(text_of(label)) for label in (order.split(",") if isinstance(order, str) else order)]
    if absent := [label for label in found if stated.count(folded(label)) != 1]:
        raise InputError(f"`period_order` must list each period once, but not so {listing(absent, quoted)}.")
    return pd.Categorical(labels, sorted(found, key=lambda label: stated.index(folded(label))), ordered=True)


def stated_order(column: object) -> list[object] | None:
    """Return the order that an ordered pandas Categorical carries."""
    kind = getattr(column, "dtype", None)
    return list(kind.categories) if isinstance(kind, pd.CategoricalDtype) and kind.ordered else None


def in_time_order(labels: Sequence[str]) -> list[str]:
    """Sort distinct labels, if every sensible way to read them gives the same order.

    >>> in_time_order(["Q1 2021", "Q4 2020"]), in_time_order(["t10", "t9"])
    (['Q4 2020', 'Q1 2021'], ['t9', 't10'])
    """
    if len(labels) == 1:
        return list(labels)
    readings = [keys for keys in _readings(labels) if len(set(keys)) == len(labels)]
    orders = {tuple(label for _, label in sorted(zip(keys, labels))) for keys in readings}
    if len(orders) != 1:
        words = [label for label in labels if not _tokens(label)[0]]
        advice = f" If {listing(words, quoted)} is no period, read only the periods, with `where`."
        raise InputError(
            f"The order of the periods {listing(labels, quoted)} is not clear. "
            "List them in `period_order`, the earliest first." + advice * (0 < len(words) < len(labels))
        )
    return list(orders.pop())


def _readings(labels: Sequence[str]) -> list[list[tuple[float, ...]]]:
    """Return the sort keys of the labels under each way to read them."""
    fields = _fields(labels)
    if not fields and all(len(_YEAR.findall(label)) == 1 for label in labels):
        return [[(int(_YEAR.findall(label)[0]),) for label in labels]]
    if len(fields) == 1 and _may_wrap(labels, fields[0]):
        return []
    if all(map(_DECIMAL.fullmatch, labels)):
        by_value: list[tuple[float, ...]] = [(float(label),) for label in labels]
        if len(fields) != 2 or labels[0][0] == "-":
            return [by_value]
        return [by_value, list(zip(*fields))]  # 2020.10 may be October
    years = [i for i, field in enumerate(fields) if all(1000 <= number <= 9999 for number in field)]
    if not fields or years[:1] == [0] or len(fields) == 1:
        return [list(zip(*fields))]
    ways: list[tuple[int, ...]]
    if len(fields) == 2:
        ways = [(1, 0)] if years else [(1, 0), (0, 1)]
    else:  # year, month and day: the month is the field that has a name, or one that never exceeds 12
        ways = [(2, 1, 0), (2, 0, 1)] if years else [(2, 1, 0), (2, 0, 1), (0, 1, 2)]
        named = [i for i, token in enumerate(_tokens(labels[0])[0]) if token in _MONTH_NUMBERS]
        ways = [way for way in ways if max(fields[way[1]]) <= 12 and named in ([], [way[1]])]
    return [list(zip(*(fields[i] for i in way), *fields[3:])) for way in ways]


def _may_wrap(labels: Sequence[str], numbers: tuple[int, ...]) -> bool:
    """Whether a count may start again, as in 98, 99, 00, in Nov, Dec, Jan, and in 2020, 21."""
    if not re.search(r"\d", labels[0]):
        return {1, 12} <= set(numbers) and sum((month % 12 + 1) not in numbers for month in numbers) == 1
    are_years = all(re.search(r"(?<!\d)\d\d(?!\d)", label) or _YEAR.search(label) for label in labels)
    return are_years and min(numbers) < 100 and max(numbers) - min(numbers) > 50 + len(labels)


def _tokens(label: str) -> tuple[list[str], list[str]]:
    """Split a label into its numbers and months, and its other words."""
    tokens = _TOKEN.findall(label.casefold())
    counting = [token for token in tokens if token.isdecimal() or token in _MONTH_NUMBERS]
    return counting, [token for token in tokens if token not in counting]


def _fields(labels: Sequence[str]) -> list[tuple[int, ...]]:
    """Return the first number of each label, then the second, and so on; none unless all have one form."""
    tokens = [_tokens(label) for label in labels]
    if len({(len(counting), *words) for counting, words in tokens}) > 1:
        return []
    return list(zip(*([_MONTH_NUMBERS.get(t) or int(t) for t in counting] for counting, _ in tokens)))
