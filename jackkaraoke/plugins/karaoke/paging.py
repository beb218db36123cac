"""Cuts long answers into pages that each fit one OSC message."""

from collections.abc import Iterable, Sequence

Row = Sequence[float | int | str]
_PAGE_BYTES = 1100  # leaves room in a datagram for the address and the page's heading
_LONGEST_TEXT_BYTES = 500


def clipped(text: str) -> str:
    return text.encode(errors="replace")[:_LONGEST_TEXT_BYTES].decode(errors="ignore")


def page(rows: Iterable[Row]) -> tuple[int, list[float | int | str]]:
    """How many of the first rows fit, and their items in one list. A row that stands alone always fits."""
    items: list[float | int | str] = []
    count = size = 0
    for row in rows:
        # Each item has a type tag. A string is padded to four bytes, and a number may be a double.
        size += sum(len(item.encode(errors="replace")) + 5 if isinstance(item, str) else 9 for item in row)
        if size > _PAGE_BYTES and count:
            break
        items += row
        count += 1
    return count, items
