"""Which rows of a cast vote record are ballots, and how many voters each stands for."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from multibribery.pipeline.ballots.headings import is_count, is_label, is_number
from multibribery.pipeline.ballots.names import listing
from multibribery.pipeline.ballots.numbers import counted, read_count
from multibribery.pipeline.ballots.sheet import Sheet, is_remark, is_total
from multibribery.pipeline.ballots.source import quote
from multibribery.solver import InputError

_PROSE = re.compile(r":|\d{4}|(\S+\s+){5}")
_RULE = re.compile(r"|:?-{3,}:?")  # under the header of a Markdown table
_MANY_ROWS = 50

Row = tuple[int, list[str]]


def count_column(sheet: Sheet, taken: Sequence[int]) -> int | None:
    """The column of the counts, given those of the ballot."""
    others = [at for at in range(len(sheet.header)) if at not in taken]
    found = [at for at in others if is_count(sheet.header[at])]
    if len(found) > 1:
        cause = f"each of {listing(sheet.header[at] for at in found)} could be the count. Rename all but one."
        raise sheet.source.error(sheet.header_line, cause)
    if not found:
        _check_hidden_count(sheet, taken, others)
    return found[0] if found else None


def _check_hidden_count(sheet: Sheet, taken: Sequence[int], others: Sequence[int]) -> None:
    """Where no ballot is written twice, the rows may be sums, and a column of numbers their counts."""
    rows = [row for row in sheet.first_rows() if len(row) >= len(sheet.header) and not is_total(row)]
    if len({tuple(row[at] for at in taken) for row in rows}) < len(rows):
        return
    for at in others:
        name = sheet.header[at]
        if is_label(name) and not is_number(name):
            continue
        try:
            numbers = [read_count(row[at], comma_groups=True) for row in rows]
        except InputError:
            continue
        if _could_be_counts(numbers):
            cause = f"column {at + 1}, {quote(name)}, may say how many voters cast each ballot."
            raise sheet.source.error(sheet.header_line, f"{cause} Call it 'Count' if so, and 'ID' if not.")


def _could_be_counts(numbers: Sequence[int]) -> bool:
    """Not the same in every row, like a year, nor different in each of many, like an id."""
    steps = {after - before for before, after in pairwise(numbers)}
    return not (steps <= {0} or steps == {1} or len(set(numbers)) == len(numbers) >= _MANY_ROWS)


def records(sheet: Sheet, columns: Sequence[int], count_at: int | None) -> Iterator[tuple[int, list[str], int]]:
    """The line, the cells and the count of each ballot."""
    source, voters, rows = sheet.source, 0, 0
    totals: list[Row] = []
    for (number, cells), following in pairwise(_ended(_filled_rows(sheet, columns, count_at))):
        if is_total(cells):
            totals.append((number, cells))
        elif following[1] or rows < 2 or not _is_bare_sum(cells, count_at, voters):
            count = 1 if count_at is None else _count(sheet, number, cells[count_at])
            voters, rows = voters + count, rows + 1
            yield number, cells, count
            continue
        source.note(f"line {number} was skipped as a row of totals.")
        if len(totals) == 1 and not following[1] and count_at is not None:
            _check_total(sheet, number, cells[count_at], voters)


def _ended(rows: Iterator[Row]) -> Iterator[Row]:
    yield from rows
    yield 0, []


def _count(sheet: Sheet, number: int, cell: str) -> int:
    try:
        return read_count(cell, comma_groups=sheet.delimiter == ",")
    except InputError as error:
        raise sheet.source.error(number, error) from None


def _is_bare_sum(cells: Sequence[str], count_at: int | None, voters: int) -> bool:
    """A spreadsheet's sum under the counts needs no label."""
    alone = count_at is not None and sum(map(bool, cells)) == 1
    return alone and re.sub(r"\D", "", cells[count_at or 0]) == str(voters)


def _check_total(sheet: Sheet, number: int, cell: str, voters: int) -> None:
    if cell[:1].isdigit() and (total := _count(sheet, number, cell)) != voters:
        raise sheet.source.error(number, f"the total is {total:,}, but the counts add up to {voters:,}.")


def _filled_rows(sheet: Sheet, columns: Sequence[int], count_at: int | None) -> Iterator[Row]:
    """The rows that are neither empty nor remarks, filled up to the header's width."""
    source, width = sheet.source, max(*columns, count_at or 0) + 1
    empty, short, full = [], [], 0
    lone: list[Row] = []  # those at the end that fill only their first cell
    for number, cells in sheet.rows():
        if not any(cells):
            empty.append(number)
        elif not is_remark(cells) and not (number == sheet.header_line + 1 and all(map(_RULE.fullmatch, cells))):
            if len(cells) >= width:
                full = number
            elif not is_total(cells):
                short.append((number, cells))
            if not any(cells[1:]):
                lone.append((number, cells))
            elif lone:
                lone.clear()
            yield number, cells + [""] * (width - len(cells))
    if short and short[0][0] > full > 0:
        _check_short_end(sheet, *short[-1])
    if lone and len(sheet.header) > 1:
        _check_footer(sheet, lone, 0 in columns)
    if empty and count_at is None:
        cause = f"skipped {counted(len(empty), 'row')} of empty cells, first on line {empty[0]}"
        source.note(f"{cause}; write 'undervote' in one that is a blank ballot.")


def _check_short_end(sheet: Sheet, number: int, cells: Sequence[str]) -> None:
    """Rows of many lengths are a style, but short ones only at the end may be a cut or a footer."""
    source = sheet.source
    if source.ends_abruptly or all(source.text.count(cell) == 1 for cell in cells if cell):
        cause = "fewer cells than in the rows above: the file is cut off, or this is no ballot."
        raise source.error(number, f"{cause} If it is one, add a {sheet.delimiter!r} for each empty cell.")


def _check_footer(sheet: Sheet, lone: Sequence[Row], is_choice: bool) -> None:
    """A footer would pass for a blank ballot with an odd id, or for the only vote of a candidate."""
    above = {_shape(row[0]) for row in sheet.first_rows() if any(row[1:])}
    for number, (cell, *_) in lone[-10:]:
        odd = _PROSE.search(cell) if is_choice else above and _shape(cell) not in above and not cell.isdigit()
        if odd and not is_total([cell]) and _is_only_at_end(sheet, cell, lone):
            cause = f"{quote(cell)} stands alone at the end. Delete a footer; if this is a ballot,"
            raise sheet.source.error(number, f"{cause} write 'undervote' for a rank that it skips.")


def _is_only_at_end(sheet: Sheet, cell: str, lone: Sequence[Row]) -> bool:
    below_header = sheet.source.text.split("\n", sheet.header_line)[-1]
    return below_header.count(cell) <= sum(cells[0] == cell for _, cells in lone)


def _shape(cell: str) -> str:
    """What the ids and names in one column share: their punctuation, and whether they run to many words."""
    return re.sub(r"[\w .'-]+", "w", cell) + "+" * (len(cell.split()) > 3)
