"""From the bytes of a text file to its text."""

import codecs
import logging
import re
from collections.abc import Set

import numpy as np

from pyomo_dea.data.cells import folded
from pyomo_dea.data.wording import quoted
from pyomo_dea.errors import InputError

log = logging.getLogger(__name__)

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_LATIN = ["cp1252", "cp1250", "cp1254", "cp1257", "cp1258"]
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gb18030", "cp949", "cp950"]
_RARE = ["cp850", "cp852", "cp866", "koi8_r", "mac_roman", "iso8859_2", "euc_jp"]
"""Taken only if the columns asked for occur in them."""
_SAMPLE_BYTES = 2**16


def to_utf8(content: bytes, encoding: str | None, wanted: Set[str]) -> bytes:
    """Return the text in UTF-8, without a byte-order mark.

    Content that is so already comes back as the same object. ``wanted`` holds the folded names of columns.
    """
    encoding = encoding or _evident_encoding(content)
    if encoding or not (content.isascii() or b"\0" in content):
        recoded = _decode(content, encoding, wanted).encode(errors="replace").removeprefix(codecs.BOM_UTF8)
        content = content if recoded == content else recoded
    if b"\0" in content:
        line = content.count(b"\n", 0, content.index(b"\0")) + 1
        raise InputError(
            f"Line {line} holds a NUL byte, so the file is not text, nor another format that can be read. "
            "Unpack it, save it as CSV, or name its `encoding`."
        )
    return content


def plain_lines(content: bytes) -> tuple[bytes, bool]:
    """End every line in a line feed, and drop blank last ones. Also tell if the lines are the same ones."""
    same = True
    if b"\r" in content:
        codes = np.frombuffer(content, np.uint8)
        same = bool((codes.take(np.flatnonzero(codes == ord("\r")) + 1, mode="clip") == ord("\n")).all())
        content = content.replace(b"\r", b"") if same else re.sub(rb"\r\n?", b"\n", content)
    if content.endswith((b"\n\n", b"\x1a")):  # DOS programs end a file with the latter
        content, same = content.rstrip(b"\n\x1a"), False
    return content, same


def _evident_encoding(content: bytes) -> str | None:
    """Go by a byte-order mark, or by the zero that UTF-16 sets beside each digit."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[:_SAMPLE_BYTES:2], content[1:_SAMPLE_BYTES:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None


def _decode(content: bytes, encoding: str | None, wanted: Set[str]) -> str:
    try:
        return content.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"`encoding`: {encoding!r} is unknown. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeDecodeError as error:
        line = len(content[: error.start + 1].splitlines())
        if encoding:
            raise InputError(f"Line {line} is not valid {encoding}. Name the file's `encoding`.") from None
    head = content[:_SAMPLE_BYTES]
    encoding = max(
        [_guess_code_page(head), *_LATIN, *_OTHER_SCRIPTS, *_RARE],
        key=lambda page: sum(
            name in folded(head.decode(page, "replace")) for name in wanted if not name.isascii()
        ),
    )
    text = _decode(content, encoding, wanted)
    example = content.splitlines()[line - 1].decode(encoding, errors="replace")
    log.warning(
        f"The file is not UTF-8. Read as {encoding}, line {line} is {quoted(example)}. "
        "If that looks wrong, name the code page with `encoding`."
    )
    return text


def _guess_code_page(head: bytes) -> str:
    """Accents among Latin letters are taken as Western, since a few names cannot tell such pages apart."""
    lines = [line for line in head.splitlines() if not line.isascii()]
    sample = re.sub(rb"[\s\d.,;]+", b" ", b" ".join(lines))
    if re.search(rb"[\x80-\xff]{4}|(?:[\x81-\x9f].){3}", sample):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding
    return "cp1252"
