"""Tell the formats apart by their content, since a file's extension may be wrong or missing."""

import re
from collections.abc import Callable, Sequence
from itertools import islice, pairwise

from multibribery.pipeline.ballots import abif, blt, cvr, headings, preflib
from multibribery.pipeline.ballots.names import listing
from multibribery.pipeline.ballots.profile import Profile
from multibribery.pipeline.ballots.sheet import TOP, Sheet, cells_of, sheets, unquoted
from multibribery.pipeline.ballots.source import Source, quote

Reader = Callable[[Source, int], Profile]

_LINES_TO_TELL = 300
_GAP, _WHOLE = r"[ \t,;]++", r"\d++(\.0)?+"
# How the line where a format starts looks, together with the next one.
_HEADERS: list[tuple[Reader, str]] = [
    (preflib.read_preflib, r"#+\s*+(file.name|data.type|number.(alternatives|voters)|alternative.name\s*\d+)\s*:"),
    (preflib.read_legacy, r"\d++\n[01] *+[,;\t]"),
    (blt.read_blt, rf"{_WHOLE}{_GAP}{_WHOLE}({_GAP}-\d++)*+[ \t]*+((#|/\*).*)?\n([-(#/\d]|$)"),
    (blt.read_blt, r'\d++\s++\d++\s[\d\s=-]*+(?<=0\s)"'),
]
# Files that need no header come second, because a title such as "2021: Mayor" can pass for their start.
_HEADLESS: list[tuple[Reader, str]] = [
    (preflib.read_preflib, r"\d++\s*+:[\d \t,;{}]++\n(\d[\d.,' ]*+:[\d\s,;{}]*+)?$"),
    (abif.read_abif, r"""\{\s*+"?\w++"?\s*+:|=.*?:|\[[^\]]*+\]\s*+:|\w++\s*+:\s*+\[|\d++\s*+[:*].*+\n([\d#=]|$)"""),
]
_ABIF_BALLOT = re.compile(r'^[ \t"]*+\d++[ \t]*+[:*]', re.MULTILINE)
_LIKE_A_BALLOT = re.compile(r"[-+]?\d[\d.,' ]*+[:*][^a-z]*+$|[^<]*>", re.IGNORECASE)
_JSON = re.compile(r'\s*+(\{|\[\s*+([\[{"\]]|$))')


def is_json(source: Source) -> bool:
    """ABIF may start with a brace too, but it has lines that start with a count, and no key `ranking`."""
    looks_like = bool(_JSON.match(source.text)) or '"candidates":' in source.text[:TOP]
    return looks_like and ('"ranking":' in source.text[:TOP] or not _ABIF_BALLOT.search(source.text))


def read_profile(source: Source) -> Profile:
    """The ballots of a file in any known format. Lines above the format's first are taken for a title."""
    top = Source(source.name, source.text[:TOP])
    lines = [(number, unquoted(line)) for number, line in islice(top.lines(), _LINES_TO_TELL)]
    by_rank, by_name = _clear_header(source)
    by_ranking = next((s for s in sheets(source, _weight_as_ranking) if len(cvr.ranking_columns(s)) == 1), None)
    if by_ranking and not by_rank and not _ABIF_BALLOT.search(top.text):
        return cvr.read_by_ranking(by_ranking)
    sheet = by_rank or by_name
    above_sheet = [line for line in lines if not sheet or line[0] < sheet.header_line]
    for starts in _HEADERS, [] if sheet else _HEADLESS:
        for (number, line), (_, following) in pairwise([*above_sheet, (0, "")]):
            for reader, start in starts:
                if re.match(start, f"{line}\n{following}", re.IGNORECASE):
                    first = _with_comments_above(number, lines)
                    return reader(source, _below_title(first, lines, source) if starts is _HEADLESS else first)
    by_rank = by_rank or next((s for s in sheets(source, headings.weight_as_ranks) if _is_header(s, lines)), None)
    if by_name and by_rank and by_rank.header == by_name.header and headings.numbers_its_names(by_rank.header):
        cause = "the numbers below may be ranks or candidates. Head the columns 'Rank 1', 'Rank 2' and so on"
        raise source.error(by_rank.header_line, f"{cause} if they are candidates, and with names if they are ranks.")
    if by_name and not (by_rank and by_rank.header_line <= by_name.header_line):
        return cvr.read_by_candidate(by_name)
    if by_rank:
        return cvr.read_by_rank(by_rank)
    # A bad cell in the first row or the last is better named than called an unknown format.
    if by_name := next(filter(_mostly_holds_ranks, sheets(source, _weight_as_names)), None):
        return cvr.read_by_candidate(by_name)
    number, line = lines[0] if lines else (1, "")
    known = "PrefLib, BLT, ABIF, an instance in JSON, or a CSV with a header such as 'Rank 1,Rank 2,Count'"
    raise source.error(number, f"{quote(line)} starts no known format: {known}.")


def _clear_header(source: Source) -> tuple[Sheet | None, Sheet | None]:
    """A header that names ranks, or else one that names candidates. At most one of the two is given."""
    by_rank = next(sheets(source, headings.weight_as_named_ranks), None)
    if by_rank and not _words_go_on(by_rank):
        return by_rank, None
    # Online forms write ranks in words, so that each of their ballots looks like a header.
    by_name = next(filter(_holds_ranks, sheets(source, _weight_as_names)), None)
    if by_rank and not (by_name and by_name.header_line < by_rank.header_line):
        return by_rank, None
    return None, by_name


def _with_comments_above(number: int, lines: Sequence[tuple[int, str]]) -> int:
    """Where a header starts, given one line of it: its comments may hold fields, such as PrefLib's title."""
    for earlier, line in reversed(lines):
        if earlier < number:
            if not line.startswith("#"):
                break
            number = earlier
    return number


def _below_title(number: int, lines: Sequence[tuple[int, str]], source: Source) -> int:
    """Where a file without a header starts, at this line or before. A damaged ballot must not pass for a title."""
    above = [line for line in lines if line[0] < number and not line[1].startswith("#")]
    first = next((earlier for earlier, line in above if _LIKE_A_BALLOT.match(line)), number)
    if title := [line for earlier, line in above if earlier < first]:
        source.note(f"skipped as a title: {listing(title, 3)}.")
    return first


def _is_header(sheet: Sheet, lines: Sequence[tuple[int, str]]) -> bool:
    """Bare numbers are a header only above words, and with no other row of cells above them."""
    above = [line for number, line in lines if number < sheet.header_line]
    below = [line for number, line in lines if number > sheet.header_line]
    has_words = any(ch.isalpha() for line in (*sheet.header, *below[:1]) for ch in line)
    return has_words and not any(line.count(sheet.delimiter) >= len(sheet.header) - 1 > 0 for line in above)


def _words_go_on(sheet: Sheet) -> bool:
    """Whether the rows below also name ranks, or there are none."""
    rows = sheet.first_rows()
    return 2 * sum(any(map(headings.named_rank, cells[:2000])) for cells in rows) >= len(rows)


def _weight_as_ranking(cells: Sequence[str]) -> int:
    return any(map(headings.is_ranking, cells[:2000]))


def _weight_as_names(cells: Sequence[str]) -> int:
    names = [cell for cell in cells[:2000] if any(map(str.isalpha, cell)) and not headings.is_label(cell)]
    is_abif = bool(names) and bool(_ABIF_BALLOT.match(names[0]))
    return len(names) if len(names) > 1 and not is_abif else 0


def _holds_ranks(sheet: Sheet) -> bool:
    """Whether the first row and the last are ranks that fit under the header. A BLT file ends in names."""
    first = next(iter(sheet.first_rows()), [])
    last = cells_of(sheet.source.text[-TOP:].rstrip(" ,;\t\n").rpartition("\n")[2], sheet.delimiter)
    if len(first) != len(sheet.header) or not any(cvr.is_rank(cell) or cvr.is_undervote(cell) for cell in first):
        return False
    columns = cvr.candidate_columns(sheet)
    marks = [row[at] for row in (first, last) for at in columns if at < len(row)]
    return len(columns) > 1 and all(cvr.is_rank(mark) or cvr.is_undervote(mark) for mark in marks)


def _mostly_holds_ranks(sheet: Sheet) -> bool:
    columns = cvr.candidate_columns(sheet)
    marks = [row[at] for row in sheet.first_rows() for at in columns if len(row) == len(sheet.header) and row[at]]
    return len(columns) > 1 and 4 * sum(map(cvr.is_rank, marks)) > 3 * len(marks)
