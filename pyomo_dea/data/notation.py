"""Numbers as people write them: decimal commas, thousands separators, percent and currency signs."""

import logging
import re
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal

import numpy as np

from pyomo_dea.data.cells import Cells, is_number, match_number, text_of
from pyomo_dea.data.column import Column
from pyomo_dea.data.wording import quoted
from pyomo_dea.errors import InputError

log = logging.getLogger(__name__)

MARK_NAMES = {".": "point", ",": "comma"}
_PLAIN = {mark: re.compile(rf"-?\d+(?:[{mark}]\d+)?", re.ASCII) for mark in MARK_NAMES}
_DIGITS = {
    # Groups are of three digits, or of two and then three as in India.
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}(?:[{other} '\u2019]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}(?!,))(?:[{mark}]\d*)?"
    )
    for mark, other in (".,", ",.")
}

Place = Callable[[int, int], str]


def find_decimal_mark(columns: Sequence[Cells], place: Place, *, point_is_usual: bool) -> str:
    """Return the mark that the first telling number shows: 0,5 and 1.234,5 tell, but 1,234 does not."""
    doubt = None
    for row, column, text, marks in _marked_numbers(columns):
        if len(marks) == 1:
            return marks[0]
        if not (point_is_usual and "." in text):
            doubt = doubt or f"{place(row, column)} is {quoted(text)}"
    if doubt:
        raise InputError(
            f"Ambiguous number: {doubt}, which may have decimals or a thousands separator. "
            "Name the decimal mark with --decimal . or --decimal ,"
        )
    return "."


def check_decimal_mark(columns: Sequence[Cells], place: Place, mark: str, *, detected: bool) -> None:
    """Refuse numbers that need the other mark, and say so where a detected mark makes 1,234 a thousand."""
    other = "," if mark == "." else "."
    for row, column, text, marks in _marked_numbers(columns, other):
        found = f"{place(row, column)} is {quoted(text)}"
        if mark not in marks:
            cause = "other numbers have" if detected else "--decimal asks for"
            raise InputError(f"Two decimal marks: {found}, but {cause} a decimal {MARK_NAMES[mark]}.")
        if detected and len(marks) == 2:
            detected = False
            log.warning(
                f"Reading {other!r} as a thousands separator ({found}), since other numbers fit only a "
                f"decimal {MARK_NAMES[mark]}. --decimal names the mark."
            )


def parse_numbers(cells: Cells, mark: str, name: str) -> Column:
    """Read a column with this decimal mark. Currency signs are dropped, and 12% is 0.12."""
    if cells.dtype != object:
        return Column.parse(cells)
    plain = cells.copy()
    examples: dict[str, object] = {}  # the first cell with each sign, and the first with none
    is_plain = _PLAIN[mark].fullmatch
    for row, cell in enumerate(cells):
        unit: str | None = ""
        if isinstance(cell, str):
            plain[row], unit = (cell.replace(mark, "."), "") if is_plain(cell) else _plain(cell, mark)
        if unit is not None and unit not in examples and is_number(cell):
            examples[unit] = cell
    if len(examples.keys() - {""}) > 1 or ("%" in examples and "" in examples):
        shown = " and ".join(quoted(text_of(cell)) for cell in examples.values())
        raise InputError(f"Column {name!r} mixes units of measure: {shown}. Write all its cells alike.")
    if "%" in examples:
        log.warning(f"Column {name!r} holds percentages, which are read as hundredths.")
    return Column.parse(plain)


def _plain(text: str, mark: str) -> tuple[str | float, str | None]:
    """Return a number in Python's notation, and its percent or currency sign."""
    match = match_number(text)
    if not match or not _DIGITS[mark].fullmatch(match["digits"]):
        return np.nan, None
    digits = re.sub(rf"[^\d{mark}]", "", match["digits"]).replace(mark, ".")
    unit = (match["before"] or "") + (match["after"] or "")
    if unit == "%":
        digits = f"{Decimal(digits + 'e-2'):f}"
    return match["sign"] + (match["late_sign"] or "") + digits + (match["exponent"] or ""), unit


def _marked_numbers(columns: Sequence[Cells], holding: str = "") -> Iterator[tuple[int, int, str, list[str]]]:
    """Yield the numbers written with a point or a comma, each with the decimal marks that it allows."""
    for column, cells in enumerate(columns):
        for row, cell in enumerate(cells if cells.dtype == object else ()):
            marked = isinstance(cell, str) and holding in cell and ("." in cell or "," in cell)
            if marked and (match := match_number(cell)) and re.search("[.,]", match["digits"]):
                marks = [mark for mark in MARK_NAMES if _DIGITS[mark].fullmatch(match["digits"])]
                if match["exponent"]:  # no one groups the digits before an exponent
                    marks = [mark for mark in marks if mark in match["digits"]]
                if marks:
                    yield row, column, cell.strip(), marks
