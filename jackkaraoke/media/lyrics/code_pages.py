"""Decodes lyrics, many of which are older than UTF-8."""

import re
from collections.abc import Callable

from jackkaraoke.errors import UserError
from jackkaraoke.media.text import marked_encoding

# What lyrics were saved in. Leaving the rarer ones out makes the guess right on a short text.
_CODE_PAGES = (
    *(f"cp{number}" for number in (874, *range(1250, 1259))),
    *("cp850", "cp865", "cp866", "koi8-r", "cp932", "euc-jp", "cp949", "gb18030", "big5"),
)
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
    import chardet  # slow to load, and seldom needed

    guess = chardet.detect(_TIMING.sub(b"", data), include_encodings=_CODE_PAGES)["encoding"]
    if not guess:
        raise UserError("is not text")
    warn(f"is not UTF-8, and was read as {guess}; if its letters look wrong, save it as UTF-8")
    return guess


def decode_lines(data: bytes, warn: Callable[[str], None]) -> list[str]:
    return re.split(r"\r\n|\r|\n", data.decode(encoding_of(data, warn), "replace"))
