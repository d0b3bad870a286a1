"""Text and numbers as people really save them. All input files pass through here."""

import codecs
import math
import re
from pathlib import Path

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOK_ALIKES = str.maketrans(
    {"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\u201c": '"', "\u201d": '"'}
    | dict.fromkeys("\ufeff\u200b\x1a", "")
)

#: A number with a decimal point or comma, and an exponent in C's or Fortran's style.
NUMBER = r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eEdD][+-]?\d+)?"
#: Its comma could be a decimal comma or a thousands separator.
AMBIGUOUS_COMMA = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
FORTRAN_EXPONENT = re.compile(r"(?<![\w.])(\d+\.?\d*|\.\d+)[dD](?=[+-]?\d)")
#: Fortran drops the letter from an exponent of three digits, as in 4.2-101.
BARE_EXPONENT = re.compile(r"(?<![\w.])(\d*\.\d+)(?=[+-][1-9]\d\d(?![\w.]))")


def read_text(path: Path, limit: int) -> str:
    """The file's text with plain line ends, whatever its encoding."""
    try:
        with path.open("rb") as file:
            raw = file.read(limit + 1)
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}. Check the path.") from None
    if len(raw) > limit:
        raise ValueError(f"{path} is larger than the limit of {limit // 10**6} MB: shorten it")
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8")
    if encoding == "utf-8" and raw[:200].count(0) > len(raw[:200]) // 3:
        encoding = "utf-16-be" if raw[:200:2].count(0) > raw[1:200:2].count(0) else "utf-16-le"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        # A legacy code page. Only comments, µ and Å can depend on which, so a guess is safe.
        text = raw.decode("cp1252", errors="replace")
    if "\0" in text:
        raise ValueError(f"{path} is not a text file: save it as plain text, in UTF-8")
    return re.sub(r"\r+\n?", "\n", text.translate(_LOOK_ALIKES))


def to_number(token: str) -> float:
    """A token that matches `NUMBER`."""
    value = float(token.lower().replace(",", ".").replace("d", "e"))
    if not math.isfinite(value):
        raise ValueError(f"{token} is too large a number")
    return value
