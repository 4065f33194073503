"""Read weight restrictions, such as "0.25 <= terminals/staff <= 2" or "2*staff + terminals >= 3*space".

A restriction is a homogeneous linear inequality of the weights, and so a constraint of the multiplier form.
In the envelopment form it is a further variable: a trade-off between inputs and outputs (Podinovski 2004,
"Production trade-offs and weight restrictions in data envelopment analysis"). Start at ``inequalities``.

A variable's name may look like algebra: ``cost/day``, ``x-rays``, ``2019``. So we try every way to cut a text
into names, numbers and operators, and accept the text if exactly one meaning results.

The hull method imports this file, so it must import no Pyomo.
"""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from pyomo_dea.data import Dataset
from pyomo_dea.data.dataset import all_names
from pyomo_dea.errors import InputError, argument_error, listing, quoted, suggestion
from pyomo_dea.geometry import exact
from pyomo_dea.geometry.simplex import Columns, Simplex

Inequality: TypeAlias = tuple[int, ...]
"""The coprime integers c of  c . (v, u, t) >= 0: the weights of inputs, outputs and undesirable outputs."""

_EXAMPLE = '"0.25 <= a/b <= 2" or "2*a + b >= 3*c", where a, b and c are variables'
_IN_QUOTES = "Put each name in quotes, and write numbers with no exponent, as in \"0.5*'a' >= 'b'\"."
_MOST_CUTS = 10_000  # each name that is also a number doubles the ways to cut a text

_DECIMAL = re.compile(r"(\d+(_\d+)*\.?|\.\d)\d*(_\d+)*")
_WITH_EXPONENT = re.compile(_DECIMAL.pattern + r"[eE][+-]?\d{1,3}(?!\d)")
_OPERATOR = re.compile(r"<=|>=|=<|=>|==|[-+*/<>=≤≥\N{MINUS SIGN}]")
_SPELLINGS = {"<=": "≤", "=<": "≤", ">=": "≥", "=>": "≥", "==": "=", "\N{MINUS SIGN}": "-"}
_TERM = re.compile(r"[+-]*[nw]([*/][nw]|(?<=n)w)*")  # of the tokens' kinds; "2 a" needs no *


def as_texts(restrict: Any) -> list[str]:
    """Return the option ``restrict`` as a list. It may also be one text, or None."""
    if restrict is None:
        return []
    texts = restrict if isinstance(restrict, list | tuple) else [restrict]
    for text in texts:
        if not isinstance(text, str):
            raise argument_error(f"`restrict` takes texts such as {_EXAMPLE}; not {text!r}.")
    return [str(text).strip() for text in texts]


def inequalities(texts: Sequence[str], data: Dataset) -> list[Inequality]:
    """Read the texts, and refuse them unless some weights with v > 0 and u > 0 meet them all.

    Each inequality has a coefficient for each of ``data.variables + data.bad_output_names``. An equation
    gives two inequalities.

    >>> inequalities(["x1/x2 <= 1.5", "x1 + x2/2 >= 2*y1"], Dataset([[1, 2]], [3]))
    [(-2, 3, 0), (2, 1, -4)]
    """
    stated = {text: _read(text, data) for text in texts}
    _check_consistent(stated, data)
    return [c for text in texts for c in stated[text]]


def trade_offs(texts: Sequence[str], data: Dataset) -> dict[str, Any]:
    """Return the parameters ``T``, ``x_trade`` and ``y_trade`` of ``models.radial``."""
    stated = inequalities(texts, data)
    _check_floats_suffice(texts, data)
    labels, x_trade, y_trade = [], {}, {}
    for number, c in enumerate(stated, start=1):
        t = f"t{number}"  # a plain number would pass for a unit
        labels.append(t)
        for name, coefficient in zip(data.variables, c):
            if coefficient and name in data.input_names:
                x_trade[name, t] = coefficient
            elif coefficient:
                y_trade[name, t] = -coefficient
    return {"T": labels, "x_trade": x_trade, "y_trade": y_trade}


def _read(text: str, data: Dataset) -> list[Inequality]:
    """Return the one meaning of a text. If it has none, explain the fault of the likeliest cut."""
    meanings, faults = set(), []
    for tokens in _cuts(text, all_names(data)):
        try:
            meanings.add(tuple(_meaning(tokens, text, data)))
        except InputError as fault:
            faults.append(fault)
    if not meanings:
        raise faults[0]
    if len(meanings) > 1:
        raise InputError(
            f"The restriction {quoted(text)} can be read in two ways, because a variable's name looks like a "
            "number or a formula.",
            _IN_QUOTES,
        )
    return list(meanings.pop())


def _unreadable(text: str) -> InputError:
    return InputError(f"Cannot read the restriction {quoted(text)}.", f"Write it as {_EXAMPLE}.")


# --- From a text to tokens ---


class _Token(NamedTuple):
    kind: str
    """One letter: w for the name of a weight, n for a number, or else the operator itself."""
    text: str


_Tokens: TypeAlias = tuple[_Token, ...]


def _kinds(tokens: _Tokens) -> str:
    """Return the form of some tokens. That of "2*staff" is "n*w"."""
    return "".join(token.kind for token in tokens)


def _cuts(text: str, names: Sequence[str]) -> list[_Tokens]:
    """List the ways to cut a text into tokens. Those with the fewest, and then the most names, are first."""
    cuts_up_to: dict[int, list[_Tokens]] = defaultdict(list, {0: [()]})
    last_start = 0  # the last place at which a name was due
    for place, letter in enumerate(text):
        cuts = cuts_up_to[place]
        if len(cuts) > _MOST_CUTS:
            raise InputError(f"The restriction {quoted(text)} can be read in too many ways.", _IN_QUOTES)
        if letter.isspace():
            cuts_up_to[place + 1] += cuts
        elif cuts:
            for token, end in _tokens_at(place, text, names):
                cuts_up_to[end] += [(*cut, token) for cut in cuts]
            if any(not cut or cut[-1].kind != "w" for cut in cuts):
                last_start = place
    if not cuts_up_to[len(text)]:
        raise _unknown_name(text, last_start, names)
    return sorted(cuts_up_to[len(text)], key=lambda cut: (len(cut), -_kinds(cut).count("w")))


def _tokens_at(place: int, text: str, names: Sequence[str]) -> Iterator[tuple[_Token, int]]:
    """Yield each token that can start at this place, and where it ends."""
    for name in names:
        for written in (name, f"'{name}'", f'"{name}"'):
            end = place + len(written)
            if text.startswith(written, place) and not re.fullmatch(r"\w\w", text[end - 1 : end + 1]):
                yield _Token("w", name), end
    for pattern in (_DECIMAL, _WITH_EXPONENT):
        if number := pattern.match(text, place):
            yield _Token("n", number[0]), number.end()
    if operator := _OPERATOR.match(text, place):
        symbol = _SPELLINGS.get(operator[0], operator[0])
        yield _Token(symbol, symbol), operator.end()


def _unknown_name(text: str, start: int, names: Sequence[str]) -> InputError:
    """Explain the word at which no token fits."""
    word = _OPERATOR.split(text[start:])[0].strip().strip("'\"")
    if word.startswith("("):
        return InputError(
            f"The restriction {quoted(text)} has brackets that are not part of a variable's name.",
            'Multiply them out: write "(a + b)/c <= 2" as "a + b <= 2*c".',
        )
    if word in names or "!=" in text or not any(letter.isalpha() for letter in word):
        return _unreadable(text)
    advice = suggestion(word, names) or f" The variables are {listing(names, quoted)}."
    return InputError(
        f"The restriction {quoted(text)} names {quoted(word)}, which is not a variable.{advice}"
    )


# --- From tokens to inequalities ---

_Sum: TypeAlias = dict[str, Fraction]
"""A sum of weights: the coefficient of each name."""


def _meaning(tokens: _Tokens, text: str, data: Dataset) -> list[Inequality]:
    """Read one cut, as bounds on a ratio or as a chain of sums."""
    kinds = _kinds(tokens)
    if "<" in kinds or ">" in kinds:
        raise InputError(
            f"The restriction {quoted(text)} has a strict inequality, which a linear program cannot state.",
            "Write <= or >=.",
        )
    relations = re.findall("[≤≥=]", kinds)
    if not relations:
        raise _unreadable(text)
    places = [place for place, kind in enumerate(kinds) if kind in relations]
    sides = [tokens[before + 1 : after] for before, after in pairwise([-1, *places, len(tokens)])]
    form = [_kinds(side) if _number(side) is None else "n" for side in sides]
    if form in (["w/w", "n"], ["n", "w/w"], ["n", "w/w", "n"]):
        return _ratio_bounds(sides, relations, text, data)

    stated = []
    sums = [_sum(side, text) for side in sides]
    for (left, right), relation in zip(pairwise(sums), relations):
        if relation != "≥":
            stated.append(_at_most(left, right, data))
        if relation != "≤":
            stated.append(_at_most(right, left, data))
    if not all(any(c) for c in stated):
        raise InputError(
            f"In the restriction {quoted(text)}, all the weights cancel, so it restricts nothing.",
            ["Check its names and signs", "leave it out"],
        )
    return stated


def _ratio_bounds(sides: list[_Tokens], relations: list[str], text: str, data: Dataset) -> list[Inequality]:
    """Read a ratio a/b with a number on one side of it, or on both. Each bound is multiplied by b."""
    numbers = [_number(side) for side in sides]
    place = numbers.index(None)
    a, _, b = (token.text for token in sides[place])
    if a == b:
        raise InputError(f"The restriction {quoted(text)} compares a weight with itself.")
    a_is_positive = a in data.variables

    stated, has_upper = [], False
    limits = [number for number in numbers if number is not None]
    for k, (limit, relation) in enumerate(zip(limits, relations)):
        # An equation makes its number both a lower and an upper bound.
        if k < place:  # the number is on the left of the ratio
            is_lower, is_upper = relation != "≥", relation != "≤"
        else:
            is_lower, is_upper = relation != "≤", relation != "≥"
        if a_is_positive and (limit < 0 or (limit == 0 and is_upper)):
            raise InputError(
                f"In the restriction {quoted(text)}, the bounds must be positive. "
                "To give a variable no weight, leave it out of the data."
            )
        if is_upper:
            stated.append(_at_most({a: Fraction(1)}, {b: limit}, data))
            has_upper = True
        if is_lower and not (a_is_positive and limit == 0):
            stated.append(_at_most({b: limit}, {a: Fraction(1)}, data))
    # To multiply by b needs b > 0. For an undesirable output, that follows only from 0 < a <= limit * b.
    if b in data.bad_output_names and not (a_is_positive and has_upper):
        raise InputError(
            f"The restriction {quoted(text)} divides by the weight of {quoted(b)}, which can be negative.",
            'Multiply it out: write "a/b >= 2" as "a >= 2*b >= 0".',
        )
    return stated


def _sum(side: _Tokens, text: str) -> _Sum:
    """Read one side of an inequality, term by term."""
    total: _Sum = defaultdict(Fraction)
    kinds, place = _kinds(side), 0
    while place == 0 or place < len(kinds):
        term = _TERM.match(kinds, place)
        if not term or (place > 0 and kinds[place] not in "+-"):
            raise _unreadable(text)
        coefficient, name = _term(side[place : term.end()], text)
        if name is not None:
            total[name] += coefficient
        elif coefficient:
            raise InputError(
                f"The restriction {quoted(text)} has a constant term, and is no ratio of two weights. "
                "Weights have no scale, so they can be compared only with each other, or with 0.",
                f"Write it as {_EXAMPLE}.",
            )
        place = term.end()
    return total


def _term(tokens: _Tokens, text: str) -> tuple[Fraction, str | None]:
    """Return the coefficient of a term such as "-3*a/2", and its name if it has one."""
    kinds = _kinds(tokens)
    if kinds.count("w") > 1 or "/w" in kinds:
        raise InputError(
            f"The restriction {quoted(text)} is not linear: it multiplies or divides by a weight.",
            'A ratio must stand alone, as in "a/b <= 2". Otherwise multiply it out, as in "a + c <= 2*b".',
        )
    coefficient, name = Fraction((-1) ** kinds.count("-")), None
    for before, token in zip("*" + kinds, tokens):
        if token.kind == "w":
            name = token.text
        elif token.kind == "n":
            number = _number((token,))
            if number is None or (before == "/" and number == 0):
                raise _unreadable(text)
            coefficient *= 1 / number if before == "/" else number
    return coefficient, name


def _number(tokens: _Tokens) -> Fraction | None:
    """Return the value of a decimal or a fraction, or None if the tokens are something else."""
    if "w" in _kinds(tokens):
        return None
    try:
        return Fraction("".join(token.text for token in tokens))
    except (ValueError, ZeroDivisionError):
        return None


def _at_most(smaller: _Sum, larger: _Sum, data: Dataset) -> Inequality:
    return tuple(exact.to_integers([larger.get(name, 0) - smaller.get(name, 0) for name in all_names(data)]))


# --- Whether any weights meet the restrictions ---


def _check_consistent(stated: dict[str, list[Inequality]], data: Dataset) -> None:
    """Refuse restrictions that contradict each other, and name only texts that are needed for that."""

    def conflict(texts: Sequence[str]) -> bool:
        return _allow_no_weights([c for text in texts for c in stated[text]], data)

    needed = list(stated)
    if not conflict(needed):
        return
    for text in reversed(stated):
        others = [other for other in needed if other != text]
        if conflict(others):
            needed = others
    if len(needed) > 1:
        raise InputError(f"These restrictions contradict each other: {listing(needed, quoted)}.")
    (text,) = needed
    if any(_allow_no_weights([c], data) for c in stated[text]):
        raise InputError(
            f"No positive weights meet the restriction {quoted(text)}.",
            "Check its signs. To give a variable no weight, leave it out of the data.",
        )
    raise InputError(f"The bounds of the restriction {quoted(text)} contradict each other.")


def _check_floats_suffice(texts: Sequence[str], data: Dataset) -> None:
    """Refuse coefficients that an LP would round. It holds floats, each of which means its shortest decimal.

    Rounding can change what several inequalities imply together. It is let pass if all are bounds on ratios,
    and they still do not conflict: each bound then only moves in its 16th digit.
    """
    stated = [(text, c) for text in texts for c in _read(text, data)]
    rounded = []
    for text, c in stated:
        if max(map(abs, c)) > sys.float_info.max:
            raise _too_long(text)
        rounded.append(tuple(int(Fraction(repr(float(entry)))) for entry in c))
    changed = [text for (text, c), in_floats in zip(stated, rounded) if c != in_floats]
    only_ratios = all(len(c) - c.count(0) <= 2 for c in rounded)
    if changed and (not only_ratios or _allow_no_weights(rounded, data)):
        raise _too_long(changed[0])


def _too_long(text: str) -> InputError:
    return InputError(
        f"The restriction {quoted(text)} needs more digits than the 15 that a linear program holds exactly.",
        ["Round its numbers", "write them as short fractions, such as 1/3"],
    )


def _allow_no_weights(C: list[Inequality], data: Dataset) -> bool:
    """Tell, exactly, whether C (v, u, t) >= 0 has no solution with v > 0 and u > 0.

    By Motzkin's transposition theorem, that is so if and only if the inequalities add up to a contradiction:
    some pi >= 0 and s >= 0 have  pi C + (s, 0) = 0  and  sum(s) = 1. There is no s for the weights t.
    """
    if not C:
        return False
    weights = len(all_names(data))
    pi_columns = [[*c, 0] for c in C]
    s_columns = [[*(int(i == k) for i in range(weights)), 1] for k in range(len(data.variables))]
    columns = Columns(exact.stack(pi_columns + s_columns, weights + 1), np.zeros(weights + 1, dtype=int))
    b = np.array([0] * weights + [1], dtype=object)
    return Simplex(columns, b, np.ones(len(columns.rows), dtype=bool)).feasible
