"""What a single cell holds: nothing, a number or a word."""

import datetime
import numbers
import re
import unicodedata
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Cells: TypeAlias = NDArray[Any]
"""One column, as its source gave it: an array of numbers, or an object array of anything."""

_MISSING = re.compile(
    r"|\?+|\.+|:?[-\u2010-\u2015\u2212]+:?|#?n[/.]?a\.?|n[/.]d\.?|nan|null|none", re.IGNORECASE
)
ARABIC_DECIMAL_MARK = "\u066b"
_OTHER_SIGNS = str.maketrans(f"\u2212{ARABIC_DECIMAL_MARK}\u066c\u066a", "-.'%", "\u200e\u200f\u061c")
"""The minus sign, the Arabic marks for decimals, thousands and percent, and marks of writing direction."""
_UNIT = r"[%¢-¥\u20a0-\u20bf]|[A-Z]{0,2}\$|USD|EUR|GBP|CHF|JPY|CNY|kr\.?|zł|Kč"
_NUMBER = re.compile(
    rf"(?P<sign>[-+]?)(?:(?P<before>{_UNIT}) ?(?P<late_sign>(?<![-+].)-)?)?"
    r"(?P<digits>[.,]?\d+(?:[.,]\d+|[ '\u2019]\d{3}(?!\d))*\.?)"
    rf"(?P<exponent>[eE][-+]?\d+)?(?: ?(?P<after>{_UNIT}))?",
    re.ASCII,
)


def text_of(cell: object) -> str:
    """Return a cell as its writer saw it.

    >>> text_of(" 007 "), text_of(7.0), text_of(None)
    ('007', '7', '')
    """
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, bytes):
        return cell.decode(errors="replace").strip()
    if isinstance(cell, float | np.floating):
        return "" if np.isnan(cell) else str(cell).removesuffix(".0")
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, datetime.datetime):
        return str(cell).removesuffix(" 00:00:00")
    return str(Decimal(cell) if type(cell) is int else cell)  # str() refuses very long integers


def folded(text: str) -> str:
    """Return the form in which names are compared: case, spacing and full-width letters do not count."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())


def match_number(text: str) -> re.Match[str] | None:
    """Split text that looks like a number, in any country's notation, into its parts."""
    if not text.isascii():
        text = "".join(map(_in_ascii, text))
    return _NUMBER.fullmatch(text.strip())


def _in_ascii(character: str) -> str:
    """Return a digit or sign of any script as ours. Superscripts stay: a footnote mark is no digit."""
    if character.isdecimal():
        return str(int(character))
    if unicodedata.category(character) == "No":
        return character
    return unicodedata.normalize("NFKC", character).translate(_OTHER_SIGNS)


def is_missing(cell: object) -> bool:
    return _MISSING.fullmatch(text_of(cell)) is not None


def is_number(cell: object) -> bool:
    if isinstance(cell, str):
        return match_number(cell) is not None
    return isinstance(cell, numbers.Real | Decimal) and not isinstance(cell, bool) and not is_missing(cell)


def is_year(cell: object) -> bool:
    text = text_of(cell)
    return len(text) == 4 and text.isdecimal() and 1900 <= int(text) < 2100


def is_word(cell: object) -> bool:
    return not is_number(cell) and not is_missing(cell)


def cells_of(column: pd.Series | pd.Index) -> Cells:
    """Return the cells of a pandas column without rounding any."""
    if column.dtype.kind == "f" or (column.dtype.kind in "iu" and not column.hasnans):
        return column.to_numpy()
    return column.astype(object).to_numpy()
