"""Cast vote records as CSV: a column for each rank, a column for each name, or one for the whole ranking."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

from multibribery.pipeline.ballots.abif import read_preferences
from multibribery.pipeline.ballots.headings import is_count, is_label, is_ranking, named_rank, rank_columns
from multibribery.pipeline.ballots.names import Roll, fold, listing, tidy
from multibribery.pipeline.ballots.numbers import counted, read_integer
from multibribery.pipeline.ballots.profile import Ballot, Profile
from multibribery.pipeline.ballots.records import count_column, records
from multibribery.pipeline.ballots.sheet import Sheet
from multibribery.pipeline.ballots.source import quote
from multibribery.solver import InputError
from multibribery.solver.limits import MAX_CANDIDATES

_UNDERVOTE = re.compile(
    r"|[-\u2013\u2014]+|\$?under[ _-]?vot(e|es|ed)|under|skip(ped)?|\(?blank\)?|#?n/a|<na>|null|-1(\.0)?|exhausted"
    r"|no (selection|vote|choice|preference)|(un|not )ranked"
)
_MISSING = ("NA", "NaN", "nan")  # in just this letter case, since Nan is a name
_OVERVOTE = re.compile(r"\$?over[ _-]?vot(e|es|ed)|over|[^|]+\|.+")
_NUMBER = re.compile(r"\d[\d\s.,eE+]*+")
_WHOLE = re.compile(r"\d+[.,]00?")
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
        # A column of numbers that has an empty cell is saved with decimals by pandas.
        name = re.split("[.,]", cell)[0] if _WHOLE.fullmatch(cell) else tidy(cell)
        return _SPOILT if _OVERVOTE.fullmatch(_word(cell)) else roll.number(name)

    profile, _ = _read_rows(sheet, columns, lambda cells: _ballot(list(map(mark, cells))))
    if "0" in roll.names:
        _check_zero(sheet, roll.names.index("0"), profile)
    return _with_names(sheet, roll, profile)


def read_by_ranking(sheet: Sheet) -> Profile:
    """`Ranking` above cells such as `A > B = C`."""
    roll = Roll()

    def read(cells: Sequence[str]) -> _Marked:
        return _Marked(read_preferences("" if is_undervote(cells[0]) else cells[0], roll.number), False)

    return _with_names(sheet, roll, _read_rows(sheet, ranking_columns(sheet), read)[0])


def ranking_columns(sheet: Sheet) -> list[int]:
    rows = sheet.first_rows()
    named = [at for at, cell in enumerate(sheet.header) if is_ranking(cell)]
    return [at for at in named if any(">" in "".join(row[at : at + 1]) for row in rows)]


def _with_names(sheet: Sheet, roll: Roll, profile: Profile) -> Profile:
    source = sheet.source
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
    ranks_seen: set[int] = set()

    def read(cells: Sequence[str]) -> _Marked:
        marks: dict[int, int] = {}
        for c, cell in enumerate(cells):
            if not is_undervote(cell):
                rank = read_integer(f"the rank of {quote(names[c])}", _in_digits(cell), 1, MAX_CANDIDATES)
                marks[rank] = _SPOILT if rank in marks else c
        ranks_seen.update(marks)
        return _ballot([marks[rank] for rank in sorted(marks)])

    profile, overvoted = _read_rows(sheet, columns, read)
    if (mostly := 2 * overvoted > sum(profile.counts)) or (overvoted and len(ranks_seen) == 1):
        cause = "most ballots give two candidates the same number" if mostly else "all marks are the same number"
        cause += ", so these are no ranks."
        raise sheet.source.error(sheet.header_line, f"{cause} Write approvals, scores or ties as ABIF.")
    profile.names = names
    sheet.source.note(f"read as ranks, 1 the best, of the candidates {listing(profile.names)}.")
    return profile


def candidate_columns(sheet: Sheet) -> list[int]:
    """The columns that may hold ranks: no count or label, and none such as remarks, with text but never a rank."""
    rows = sheet.first_rows()

    def is_text(at: int) -> bool:
        filled = {row[at] for row in rows if at < len(row)}
        return not all(map(is_undervote, filled)) and not any(map(is_rank, filled))

    named = [at for at, cell in enumerate(sheet.header) if cell and not is_count(cell)]
    if len(named) > 2 * MAX_CANDIDATES:
        return named
    marks = {at: [_rank_in(row, at) for row in rows] for at in named if not is_text(at)}
    # Ages and the like are beyond every rank.
    marks = {at: own for at, own in marks.items() if min(filter(None, own), default=0) <= max(len(named), 10)}
    plain = [own for at, own in marks.items() if not is_label(sheet.header[at])]
    return [at for at, own in marks.items() if not is_label(sheet.header[at]) or _fills_gaps(own, plain)]


def _rank_in(row: Sequence[str], at: int) -> int:
    digits = re.match("[0-9]{1,9}", _in_digits(row[at])) if at < len(row) else None
    return int(digits[0]) if digits else 0


def _fills_gaps(own: Sequence[int], others: Sequence[Sequence[int]]) -> bool:
    """Whether a column that is headed like a label holds the ranks that the others lack: Ward may be a candidate."""
    if all(rank == row for row, rank in enumerate(own, 1)):
        return False
    marked = [(rank, rest) for rank, *rest in zip(own, *others, strict=True) if rank]
    fitting = [(rank, rest) for rank, rest in marked if rank not in rest and rank <= sum(map(bool, rest)) + 1]
    return 10 * len(fitting) >= 9 * len(marked) and any(rank < max(rest, default=0) for rank, rest in fitting)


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


def _read_rows(sheet: Sheet, columns: Sequence[int], read: Callable[[Sequence[str]], _Marked]) -> tuple[Profile, int]:
    """The ballots, and how many of them an overvote ended."""
    profile, source, read_once = Profile(), sheet.source, cache(read)
    count_at = count_column(sheet, columns)
    overvoted = blank = 0
    for number, cells, count in records(sheet, columns, count_at):
        try:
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
    return profile, overvoted


def _check_zero(sheet: Sheet, zero: int, profile: Profile) -> None:
    orders = {ballot.order for ballot in profile.ballots}
    if not any(zero in order[:-1] for order in orders) and not all(zero in order for order in orders):
        cause = "0 is never ranked above anyone, so it may stand for an empty rank."
        raise sheet.source.error(None, f"{cause} If so, leave those cells empty; if not, give the candidate a name.")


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
