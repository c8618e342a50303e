"""Tell the formats apart by their content, since a file's extension may be wrong or missing."""

import re
from collections.abc import Callable, Sequence
from itertools import islice, pairwise

from multibribery.pipeline.ballots import abif, blt, cvr, headings, preflib
from multibribery.pipeline.ballots.profile import Profile
from multibribery.pipeline.ballots.sheet import Sheet, find_sheet, unquoted
from multibribery.pipeline.ballots.source import Source, quote

Reader = Callable[[Source, int], Profile]

_LINES_TO_TELL = 300
_GAP = r"[ \t,;]++"
# A format's reader, and how the line where it starts looks together with the next one. The first match decides.
_STARTS: list[tuple[Reader, re.Pattern[str]]] = [
    (reader, re.compile(pattern, re.IGNORECASE))
    for reader, pattern in (
        (preflib.read_preflib, r"#+\s*+(file.name|data.type|number.(alternatives|voters)|alternative.name\s*\d+)\s*:"),
        (preflib.read_legacy, r"\d++\n[01] *+[,;\t]"),
        (blt.read_blt, rf"\d++{_GAP}\d++(({_GAP}-\d++)*+[ \t]*+((#|/\*).*)?(\n[-(#/\d]|\n$)|\s[\d\s=-]*+(?<=0\s)\")"),
        (preflib.read_preflib, r"\d++\s*+:[\d \t,;{}]++\n(\d++\s*+:[\d\s,;{}]*+)?$"),
        (abif.read_abif, r"""\{\s*+"?\w++"?\s*+:|=.*?:|\[[^\]]*+\]\s*+:|\w++\s*+:\s*+\[|\d++\s*+[:*].*+\n([\d#=]|$)"""),
    )
]
_ABIF_BALLOT = re.compile(r'^[ \t"]*+\d++[ \t]*+[:*]', re.MULTILINE)


def is_json(source: Source) -> bool:
    """ABIF may start with a brace too, but JSON has no line that starts with a count."""
    return source.text.lstrip().startswith(("{", "[")) and not _ABIF_BALLOT.search(source.text)


def read_profile(source: Source) -> Profile:
    """The ballots of a file in any known format. Lines above the format's first are taken for a title."""
    top = Source(source.name, source.text[: 2**22])
    lines = [(number, unquoted(line)) for number, line in islice(top.lines(), _LINES_TO_TELL)]
    sheet = find_sheet(source, headings.weight_as_named_ranks)
    for (number, line), (_, following) in pairwise([*lines, (0, "")]):
        if sheet and sheet.header_line <= number:
            break
        for reader, start in _STARTS:
            if start.match(f"{line}\n{following}") and not (sheet and reader is abif.read_abif):
                return reader(source, _with_comments_above(number, lines))
    if sheet or ((sheet := find_sheet(source, headings.weight_as_ranks)) and _is_first_wide_row(sheet, lines)):
        return cvr.read_by_rank(sheet)
    if (sheet := find_sheet(source, _weight_as_names)) and _holds_ranks(sheet):
        return cvr.read_by_candidate(sheet)
    number, line = lines[0] if lines else (1, "")
    raise source.error(
        number,
        f"{quote(line)} starts no known format: PrefLib, BLT, ABIF, an instance in JSON, or a CSV "
        "with a header such as 'Rank 1,Rank 2,Count'.",
    )


def _with_comments_above(number: int, lines: Sequence[tuple[int, str]]) -> int:
    """Where a header starts, given one line of it: its comments may hold fields, such as PrefLib's title."""
    for earlier, line in reversed(lines):
        if earlier < number:
            if not line.startswith("#"):
                break
            number = earlier
    return number


def _is_first_wide_row(sheet: Sheet, lines: Sequence[tuple[int, str]]) -> bool:
    """Bare numbers are a header only above words, and with no other row of cells above them."""
    above = [line for number, line in lines if number < sheet.header_line]
    below = [line for number, line in lines if number > sheet.header_line]
    has_words = any(ch.isalpha() for line in (*sheet.header, *below[:1]) for ch in line)
    return has_words and not any(line.count(sheet.delimiter) >= len(sheet.header) - 1 > 0 for line in above)


def _weight_as_names(cells: Sequence[str]) -> int:
    names = [cell for cell in cells if cell]
    return len(names) if len(names) > 1 and any(ch.isalpha() for ch in "".join(names)) else 0


def _holds_ranks(sheet: Sheet) -> bool:
    rows = [cells for _, cells in islice(sheet.rows(), 20)]
    filled = [
        cell
        for cells in rows
        for cell, name in zip(cells, sheet.header, strict=False)
        if cell and not headings.is_label(name)
    ]
    return 2 * sum(cell[:1].isdigit() for cell in filled) > len(filled)
