"""Cast vote records as CSV: a column for each rank that holds names, or a column for each name that holds ranks."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from multibribery.pipeline.ballots.headings import is_count, is_label, named_rank, rank_columns
from multibribery.pipeline.ballots.names import Roll, fold, listing, tidy
from multibribery.pipeline.ballots.numbers import counted, read_count, read_integer
from multibribery.pipeline.ballots.profile import Ballot, Profile
from multibribery.pipeline.ballots.sheet import Sheet, is_total
from multibribery.pipeline.ballots.source import quote
from multibribery.solver import InputError
from multibribery.solver.limits import MAX_CANDIDATES

_UNDERVOTE = re.compile(r"|[-\u2013\u2014]+|\$?under[ _-]?vot(e|es|ed)|under|skip(ped)?|\(?blank\)?|#?n/a|null")
_MISSING = ("NA", "NaN", "nan")  # in just this letter case, since Nan is a name
_OVERVOTE = re.compile(r"\$?over[ _-]?vot(e|es|ed)|over|[^|]+\|.+")
_NUMBER = re.compile(r"\d[\d\s.,eE+]*+")
_SKIPPED, _SPOILT = -1, -2


class _Marked(NamedTuple):
    """A ballot, and whether an overvote ended it."""

    ballot: Ballot
    overvoted: bool


def read_by_rank(sheet: Sheet) -> Profile:
    """`1st Choice, 2nd Choice, ...` above names."""
    roll, source = Roll(), sheet.source
    try:
        columns = rank_columns(sheet.header)
    except InputError as error:
        raise source.error(sheet.header_line, error) from None

    @cache
    def mark(cell: str) -> int:
        if is_undervote(cell):
            return _SKIPPED
        return _SPOILT if _OVERVOTE.fullmatch(_word(cell)) else roll.number(tidy(cell))

    profile = _read_rows(sheet, columns, lambda cells: _ballot(list(map(mark, cells))))
    if source.ends_abruptly:
        _check_last_name(sheet, roll, profile)
    for remark in roll.remarks():
        source.note(remark)
    _note_rare_names(sheet, roll, profile)
    # Numbered by name, so that the order of the rows changes nothing.
    by_name = sorted(range(len(roll.names)), key=lambda c: fold(roll.names[c]))
    return profile.renumbered({c: new for new, c in enumerate(by_name)}, [roll.names[c] for c in by_name])


def read_by_candidate(sheet: Sheet) -> Profile:
    """Names above ranks. Two candidates at one rank are an overvote."""
    columns = candidate_columns(sheet)
    names = _without_question([sheet.header[at] for at in columns])

    def read(cells: Sequence[str]) -> _Marked:
        marks: dict[int, int] = {}
        for c, cell in enumerate(cells):
            if not is_undervote(cell):
                rank = read_integer(f"the rank of {quote(names[c])}", _in_digits(cell), 1, MAX_CANDIDATES)
                marks[rank] = _SPOILT if rank in marks else c
        return _ballot([marks[rank] for rank in sorted(marks)])

    profile = _read_rows(sheet, columns, read)
    profile.names = names
    sheet.source.note(f"read as ranks, 1 the best, of the candidates {listing(profile.names)}.")
    return profile


def candidate_columns(sheet: Sheet) -> list[int]:
    """The columns that may hold ranks: no count or label, and none such as remarks, with text but never a rank."""
    rows = sheet.first_rows()

    def is_text(at: int) -> bool:
        filled = {row[at] for row in rows if at < len(row)}
        return not all(map(is_undervote, filled)) and not any(map(is_rank, filled))

    named = [at for at, cell in enumerate(sheet.header) if cell and not is_count(cell) and not is_label(cell)]
    return named if len(named) > 2 * MAX_CANDIDATES else [at for at in named if not is_text(at)]


def is_undervote(cell: str) -> bool:
    return cell in _MISSING or bool(_UNDERVOTE.fullmatch(_word(cell)))


def is_rank(cell: str) -> bool:
    """Whether a cell is a number, or a rank in words."""
    return bool(_NUMBER.fullmatch(_in_digits(cell)))


def _word(cell: str) -> str:
    return fold(cell).removesuffix(".")


def _in_digits(cell: str) -> str:
    """`2` for `2nd` or `Second choice`, as online forms save a rank."""
    rank = named_rank(cell) if len(cell) < 30 and not cell.isdigit() and len(cell.split()) <= 2 else None
    return cell if rank is None else str(rank)


def _without_question(headings: list[str]) -> list[str]:
    """Online forms head each column `The question [Name]`."""
    parts = [heading.removesuffix("]").partition("[") for heading in headings]
    is_form = all(heading.endswith("]") for heading in headings) and len({part[:2] for part in parts}) == 1
    return [name for _, _, name in parts] if is_form and parts[0][1] else headings


def _ballot(marks: list[int]) -> _Marked:
    valid = marks[: marks.index(_SPOILT)] if _SPOILT in marks else marks
    return _Marked(Ballot(tuple(dict.fromkeys(c for c in valid if c != _SKIPPED))), _SPOILT in marks)


def _read_rows(sheet: Sheet, columns: Sequence[int], read: Callable[[Sequence[str]], _Marked]) -> Profile:
    profile, source, read_once = Profile(), sheet.source, cache(read)
    count_at = _count_column(sheet, columns)
    overvoted = blank = 0
    for number, cells in _ballot_rows(sheet, columns, count_at):
        try:
            count = 1 if count_at is None else read_count(cells[count_at], comma_groups=sheet.delimiter == ",")
            ballot, spoilt = read_once(tuple([cells[at] for at in columns]))
        except InputError as error:
            raise source.error(number, error) from None
        profile.add(ballot, count)
        overvoted, blank = overvoted + count * spoilt, blank + count * (not ballot.order)
    if len(sheet.header) - 1 in (*columns, count_at):
        source.doubt_the_end()
    if ignored := [cell for at, cell in enumerate(sheet.header) if cell and at not in columns and at != count_at]:
        source.note(f"ignored columns: {listing(ignored, 8)}.{' Each row is one voter.' * (count_at is None)}")
    if overvoted:
        source.note(f"an overvote ends {counted(overvoted, 'ballot')}.")
    if blank:
        source.note(f"the voters include {counted(blank, 'blank ballot')}.")
    return profile


def _count_column(sheet: Sheet, taken: Sequence[int]) -> int | None:
    found = [at for at, cell in enumerate(sheet.header) if at not in taken and is_count(cell)]
    if len(found) > 1:
        cause = f"each of {listing(sheet.header[at] for at in found)} could be the count. Rename all but one."
        raise sheet.source.error(sheet.header_line, cause)
    return found[0] if found else None


def _ballot_rows(sheet: Sheet, columns: Sequence[int], count_at: int | None) -> Iterator[tuple[int, list[str]]]:
    """The rows that are ballots, filled up to the header's width."""
    source, width = sheet.source, max(*columns, count_at or 0) + 1
    empty, short, full = [], [], 0
    for number, cells in sheet.rows():
        if not any(cells):
            empty.append(number)
        elif is_total(cells):
            source.note(f"line {number} was skipped as a row of totals.")
        elif cells[0].startswith("#") and not any(cells[1:]) and not cells[0][1:2].isdigit():
            continue
        else:
            if len(cells) < width:
                short.append((number, cells))
                cells = cells + [""] * (width - len(cells))
            else:
                full = number
            yield number, cells
    if short and short[0][0] > full > 0:
        _check_short_end(sheet, *short[-1])
    if empty and count_at is None:
        cause = f"skipped {counted(len(empty), 'row')} of empty cells, first on line {empty[0]}"
        source.note(f"{cause}; write 'undervote' in one that is a blank ballot.")


def _check_short_end(sheet: Sheet, number: int, cells: Sequence[str]) -> None:
    """Rows of many lengths are a style, but short ones only at the end may be a cut or a footer."""
    source = sheet.source
    if source.ends_abruptly or all(source.text.count(cell) == 1 for cell in cells if cell):
        cause = "fewer cells than in the rows above: the file is cut off, or this is no ballot."
        raise source.error(number, f"{cause} If it is one, add a {sheet.delimiter!r} for each empty cell.")


def _note_rare_names(sheet: Sheet, roll: Roll, profile: Profile) -> None:
    """A slip of the keyboard or a footer makes a candidate, who changes the points of Borda."""
    rows: Counter[int] = Counter()
    for ballot, times in Counter(profile.ballots).items():
        rows.update(dict.fromkeys(ballot.order, times))
    if rare := [name for c, name in enumerate(roll.names) if rows[c] <= 1 < len(profile.ballots)]:
        sheet.source.note(f"named in a single row, and counted as candidates: {listing(rare, 8)}.")


def _check_last_name(sheet: Sheet, roll: Roll, profile: Profile) -> None:
    """A cut within the last cell would make up a candidate."""
    source, newest = sheet.source, len(roll.names) - 1
    if newest > 0 and tidy(source.text[-1000:]).endswith(roll.names[newest]):
        only_there = not any(newest in ballot.order for ballot in profile.ballots[:-1])
        half_a_word = any(word.startswith(fold(roll.names[newest])) for word in ("undervote", "overvote"))
        if only_there and (roll.ends_in_stump() or half_a_word):
            raise source.error(source.last_line, f"{quote(roll.names[newest])} is half a name; the file is cut off.")
