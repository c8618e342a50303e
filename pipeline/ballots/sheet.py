"""Rows and cells of CSV, however a spreadsheet saved it."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from multibribery.pipeline.ballots.names import fold, tidy
from multibribery.pipeline.ballots.source import Source

TOP = 2**20  # the characters within which a header is looked for
_DELIMITERS = ",;\t|"
_LINES_ABOVE_HEADER, _ROWS_TO_TELL = 50, 300
_FILLED = re.compile(r"[^ ,;\t]")
_TOTAL = re.compile(r"((grand |sub ?)?totals?|sum)( of)?( (ballots|votes|voters|count)( cast)?)?:?", re.IGNORECASE)
_REMARK = re.compile(r"#(?!\d)|```")
_LINES_OF_HEADER = 200


class Sheet(NamedTuple):
    source: Source
    header: list[str]
    header_line: int
    delimiter: str

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The rows below the header with their line numbers; cells are stripped, and empty lines left out."""
        lines = (line + "\n" for line in islice(self.source.text.split("\n"), self.header_line, None))
        header = list(map(str.casefold, self.header))  # joined files repeat it
        reader, done = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True), 0
        try:
            for row in reader:
                number, done = self.header_line + done + 1, reader.line_num
                cells = list(map(str.strip, row))
                if number < self.header_line + done:
                    self._check_quotes(number, row)
                if any(cells[len(self.header) :]):
                    cause = f"{len(cells)} cells under a header of {len(self.header)}."
                    raise self.source.error(number, f"{cause} Put a name that has {self.delimiter!r} in double quotes.")
                repeats = cells and cells[0].casefold() == header[0] and list(map(str.casefold, cells)) == header
                if cells and cells != [""] and not repeats:
                    yield number, cells
        except csv.Error:
            raise self.source.error(self.header_line + done + 1, "a quote is not closed, or a cell is huge.") from None
        if self.source.text.rstrip().rpartition("\n")[2].count('"') % 2 and self.source.ends_abruptly:
            raise self.source.error(self.source.last_line, "a quote is not closed; the file is cut off.")

    def first_rows(self) -> list[list[str]]:
        """Enough of the rows that are not empty to tell what the columns hold, without a check."""
        lines = islice(self.source.text[:TOP].split("\n"), self.header_line, None)
        return [cells_of(line, self.delimiter) for line in islice(filter(_FILLED.search, lines), _ROWS_TO_TELL)]

    def _check_quotes(self, number: int, row: Sequence[str]) -> None:
        """A cell may span lines, but one that holds a whole row began with a stray quote."""
        spanning = [cell for cell in row if "\n" in cell]
        if len(row) < len(self.header) or any(cell.count(self.delimiter) >= len(self.header) - 1 for cell in spanning):
            raise self.source.error(number, "a quote is not closed.")


def sheets(source: Source, weigh: Callable[[list[str]], int]) -> Iterator[Sheet]:
    """Each row near the top that has any weight as a header, split by the delimiter that gives it the most."""
    lines = source.text[:TOP].split("\n")
    for at, line in enumerate(lines[:_LINES_ABOVE_HEADER]):
        splits = [_as_header(source, lines[at : at + _LINES_OF_HEADER], at, delimiter) for delimiter in _DELIMITERS]
        best = max(splits, key=lambda sheet: (weigh(sheet.header), len(sheet.header)))
        if weigh(best.header) and not re.match('"*# (?!of )', line):
            yield best


def _as_header(source: Source, lines: Sequence[str], above: int, delimiter: str) -> Sheet:
    """The row that starts with the first of these lines. A spreadsheet keeps a line break within a heading."""
    if lines[0].count('"') % 2:
        reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True, strict=True)
        with suppress(csv.Error):
            if len(cells := list(map(tidy, next(reader)))) > 1:
                return Sheet(source, cells, above + reader.line_num, delimiter)
    return Sheet(source, cells_of(lines[0], delimiter), above + 1, delimiter)


def cells_of(line: str, delimiter: str) -> list[str]:
    """The stripped cells of one line; none if it is not CSV."""
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return []


def heading(cell: str) -> str:
    """A column's name in lower case, with single spaces for punctuation."""
    return " ".join(re.findall(r"[^\W_]+", fold(cell[:200])))


def is_total(cells: Sequence[str]) -> bool:
    """Whether this is a row of sums, which spreadsheets add at the end."""
    filled = filter(None, cells)
    return bool(_TOTAL.fullmatch(next(filled, ""))) and not any(cell[0].isalpha() for cell in filled)


def is_remark(cells: Sequence[str]) -> bool:
    """Whether this is a comment, or the fence around text that was pasted from a web page."""
    return bool(_REMARK.match(cells[0])) and (cells[0].startswith("# ") or not any(cells[1:]))


def unquoted(line: str) -> str:
    """A line of another format as it was before a spreadsheet put its cells in quotes."""
    if not line.startswith('"'):
        return line
    delimiter = next((mark for mark in ",;\t" if f'"{mark}' in line), ",")
    return ",".join(cells_of(line, delimiter)).rstrip(",") or line
