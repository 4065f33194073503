"""Text and numbers in LaTeX: how to write them, and about how wide they come out."""

import re
import unicodedata

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau"
)
_GREEK += " upsilon phi chi psi omega"
_GREEK_CAPITALS = "A B Gamma Delta E Z H Theta I K Lambda M N Xi O Pi P - Sigma T Upsilon Phi X Psi Omega"
_SYMBOLS = {chr(0x3B1 + k): name for k, name in enumerate(_GREEK.split())}
_SYMBOLS |= {chr(0x391 + k): name for k, name in enumerate(_GREEK_CAPITALS.split()) if name != "-"}
_SYMBOLS |= {"≤": "leq", "≥": "geq", "≠": "neq", "≈": "approx", "∞": "infty", "\N{MINUS SIGN}": "-"}
_SMALL = {"textsubscript": "₀₁₂₃₄₅₆₇₈₉", "textsuperscript": "⁰¹²³⁴⁵⁶⁷⁸⁹"}
_ONLY_IN_T1 = "ÐðÞþĐđŊŋĄąĘęĮįŲų«»„\N{SINGLE LOW-9 QUOTATION MARK}"  # not in TeX's default font encoding
# pdflatex needs the encoding T1 for those. LuaLaTeX and XeLaTeX, which alone define \Umathchar, would print
# other letters in T1, and need their Unicode encoding TU.
_FULL_ENCODING = r"\fontencoding{\ifdefined\Umathchar TU\else T1\fi}\selectfont"
# Pairs of marks that TeX would join into another mark, such as -- into a dash.
_LIGATURES = ["--", "\u2013-", ",,", "<<", ">>", "''", "``", "!`", "?`", "\u2018\u2018", "\u2019\u2019"]
_INSIDE_LIGATURE = re.compile("|".join(f"(?<=[{pair[0]}])(?=[{pair[1]}])" for pair in _LIGATURES))
_ESCAPES = str.maketrans(
    {char: f"\\{char}" for char in "&%$#_{}"}
    | {char: f"{{{char}}}" for char in "[]*`"}  # after a line break the first three would start its argument
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
    | {char: f"$\\{name}$" if len(name) > 1 else f"${name}$" for char, name in _SYMBOLS.items()}
    | {char: f"\\{command}{{{k}}}" for command, chars in _SMALL.items() for k, char in enumerate(chars)}
    | {char: f"{{{_FULL_ENCODING} {char}}}" for char in _ONLY_IN_T1}
    | {'"': rf"{{{_FULL_ENCODING}\textquotedbl}}"}
)
PDFLATEX_KNOWS = frozenset(
    {chr(code) for code in [*range(0x20, 0x7F), *range(0xA0, 0x17F), *range(0x218, 0x21C)]} - set("ĦħĸĿŀŉŦŧ")
    | {*map(chr, _ESCAPES), *"\u2013\u2014\u2018\u2019“”•…‰€™"}
)
_WIDTHS = {  # in em, of Computer Modern, rounded up
    char: width
    for width, chars in {
        0.28: "ijl.,;:!'[]|",
        0.34: " f-",
        0.40: "rst()I",
        0.50: "0123456789aceogz/*",
        0.56: "bdhknpquvxyJS",
        0.70: "EFLPZ",
        0.79: "wABCDGHKNOQRTUVXY&+=<>_",
        0.92: "mM%#",
    }.items()
    for char in chars
}
_WIDEST = 1.05


def escaped(text: str) -> str:
    r"""Make a user's text stand for itself.

    >>> print(escaped("50%_a CO₂"))
    50\%\_a CO\textsubscript{2}
    """
    text = unicodedata.normalize("NFC", text)
    parts = (part.translate(_ESCAPES) for part in _INSIDE_LIGATURE.split(text))
    return r"\kern0pt{}".join(parts)  # LuaTeX would join the marks across empty braces alone


def mathematical(number: str) -> str:
    r"""Write a number, or its part from the decimal point on.

    >>> print(mathematical("0.25"), mathematical("-2.2e-05"))
    0.25 $-2.2{\cdot}10^{-5}$
    """
    if re.fullmatch(r"[\d.]*", number):
        return number
    mantissa, _, exponent = number.replace("inf", r"\infty").partition("e")
    return rf"${mantissa}{{\cdot}}10^{{{int(exponent)}}}$" if exponent else f"${mantissa}$"


def width(text: str) -> float:
    """Estimate the width of text in em, never too low. An exponent counts as it will be typeset."""
    extra = 0.5 * len(re.findall(r"(?<![a-zA-Z])e[-+]\d|(?<!\S)-|inf", text))
    return extra + sum(_WIDTHS.get(char, _WIDEST) for char in text)
