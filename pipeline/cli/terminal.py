"""Text for a terminal. Names come from files, so nothing in them may act as a control code."""

import re
import sys
import unicodedata
from collections.abc import Sequence

MOST_COLUMNS = 100

# Control codes, line separators, overrides of the writing direction, and halves of surrogate pairs.
_ACTIVE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def plain(text: str) -> str:
    """`text` on one line, with each character that a terminal would obey written as an escape."""
    return _ACTIVE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def tell(message: str) -> None:
    """Write a note or an error to standard error."""
    print(*map(plain, message.split("\n")), sep="\n", file=sys.stderr, flush=True)


def table(rows: Sequence[Sequence[str]], align: str) -> list[str]:
    """The lines of a table; `align` has `<` or `>` for each column."""
    cells = [[plain(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    return ["  ".join(map(_pad, row, widths, align)).rstrip() for row in cells]


def _pad(cell: str, width: int, side: str) -> str:
    space = " " * (width - _width(cell))
    return cell + space if side == "<" else space + cell


def _width(text: str) -> int:
    """Columns on the screen: none for a combining accent, two for a wide character."""
    return sum(1 + (unicodedata.east_asian_width(ch) in "WF") for ch in text if not unicodedata.combining(ch))
