"""Decodes lyrics, many of which are older than UTF-8."""

import re
from collections.abc import Callable

from jackkaraoke.errors import UserError
from jackkaraoke.media.text import marked_encoding

# What lyrics were saved in. Leaving the rarer ones out makes the guess right on a short text.
_LATIN = ("cp1250", "cp1252", "cp1254", "cp1257", "cp1258", "cp850", "cp865")
_OTHER_ALPHABETS = ("cp874", "cp1251", "cp1253", "cp1255", "cp1256", "cp866", "koi8-r")
_EAST_ASIAN = ("cp932", "euc-jp", "cp949", "gb18030", "big5")
_OTHER_WORDS = re.compile(
    r"([a-zA-Z]?)[\u0370-\u0e7f]+([a-zA-Z]?)"
)  # with any Latin letter that touches them
_DECLARED = re.compile(rb"^#ENCODING\s*:\s*([\w-]+)", re.MULTILINE | re.IGNORECASE)
_TIMING = re.compile(rb"[\[<][\d:.]+[\]>]|^[:*FRG-][ \d-]*\d ?", re.MULTILINE)


def encoding_of(data: bytes, warn: Callable[[str], None]) -> str:
    """By its mark, as UTF-8 if it can be, by what it declares, or else by a guess that `warn` is told of."""
    if marked := marked_encoding(data):
        return marked
    declared = [name.decode() for name in _DECLARED.findall(data)]
    for encoding in ("utf-8", *declared):
        try:
            data.decode(encoding)
        except (LookupError, ValueError):
            continue
        return encoding
    words = _TIMING.sub(b"", data)
    guess = _guess(words, _LATIN + _OTHER_ALPHABETS + _EAST_ASIAN)
    mixed = [any(latin) for latin in _OTHER_WORDS.findall(words.decode(guess, "replace"))]
    if 2 * sum(mixed) > len(mixed):  # no language changes its alphabet inside its words
        guess = _guess(words, _LATIN)
    warn(f"is not UTF-8, and was read as {guess}; if its letters look wrong, save it as UTF-8")
    return guess


def _guess(data: bytes, code_pages: tuple[str, ...]) -> str:
    import chardet  # slow to load, and seldom needed

    if guess := chardet.detect(data, include_encodings=code_pages)["encoding"]:
        return guess
    raise UserError("is not text")


def decode_lines(data: bytes, warn: Callable[[str], None]) -> list[str]:
    return re.split(r"\r\n|\r|\n", data.decode(encoding_of(data, warn), "replace"))
