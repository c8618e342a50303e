"""BLT, the format of STV counts, and the CSV form of it in which Scottish results are published."""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from multibribery.pipeline.ballots.names import listing
from multibribery.pipeline.ballots.numbers import counted, read_count, read_integer
from multibribery.pipeline.ballots.profile import Ballot, Profile
from multibribery.pipeline.ballots.sheet import cells_of
from multibribery.pipeline.ballots.source import Source, quote
from multibribery.solver import InputError
from multibribery.solver.limits import MAX_CANDIDATES

_BALLOT_ID = re.compile(r"\([^()]*\)")
_NUMBERS = re.compile(r'[-+0-9\s,;"=.eE\']*')
_CANDIDATE_ROW = re.compile(r'"?\s*candidate\s*([0-9]{1,3}) *"? *([,;\t])', re.IGNORECASE)
_PREFLIB_NAME = re.compile(r"#\s*alternative name\s*[0-9]+\s*:", re.IGNORECASE)
_STRING = re.compile(r'"((?:[^"]|"")*+)"')
_SEPARATORS = str.maketrans(",;", "  ")
_ID = "()"
_LINES_AFTER_NAMES = 3  # a title, a source and a comment

Lines = list[tuple[int, str]]


class _Row(NamedTuple):
    line: int
    words: list[str]


def read_blt(source: Source, first_line: int) -> Profile:
    rows, texts = _sections([line for line in _uncommented(source).lines() if line[0] >= first_line])
    if not rows or len(rows[0].words) < 2:
        raise source.error(first_line, "expected the numbers of candidates and of seats.")
    try:
        m = read_integer("the number of candidates", rows[0].words[0], 1, MAX_CANDIDATES)
    except InputError as error:
        raise source.error(rows[0].line, error) from None
    index = {str(c + 1): c for c in range(m)}
    withdrawn, rows = _withdrawals([_Row(rows[0].line, rows[0].words[2:]), *rows[1:]], index, source)
    profile = _read_ballots(_with_counts(list(_one_ballot_each(rows, source)), index, source), m, source)
    profile.names, profile.title = _read_names(texts, m, source)
    if not withdrawn:
        return profile
    source.note(f"withdrawn, and taken off the ballots: {listing(profile.names[c] for c in sorted(withdrawn))}.")
    standing = [c for c in range(m) if c not in withdrawn]
    return profile.renumbered({c: new for new, c in enumerate(standing)}, [profile.names[c] for c in standing])


def _uncommented(source: Source) -> Source:
    """The text without its /* comments */, but with all its lines."""
    text, *rest = source.text.split("/*")
    pieces = [text]
    for piece in rest:
        comment, closed, after = piece.partition("*/")
        pieces.append("\n" * comment.count("\n") + " " + after if closed else "/*" + piece)
    return Source(source.name, "".join(pieces))


def _sections(lines: Lines) -> tuple[list[_Row], Lines]:
    """The words of the lines of numbers, and the lines of names that follow."""
    rows: list[_Row] = []
    for at, (number, line) in enumerate(lines):
        ended = len(rows) > 1 and rows[-1].words == ["0"]
        if line.startswith("#") and not _PREFLIB_NAME.match(line):
            continue
        if ended:
            return rows, lines[at:]
        if _NUMBERS.fullmatch(line) and any(map(str.isdigit, line)) and (cells := _cells(line)):
            rows.append(_Row(number, cells))
            continue
        if not (line[:1].isdigit() or line[:1] in "-("):
            return rows, lines[at:]
        numbers, mark, _ = _BALLOT_ID.sub(f" {_ID} ", line).partition("#")[0].partition('"')
        rows.append(_Row(number, _words(numbers)))
        if mark:
            return rows, [(number, line[line.index('"') :]), *lines[at + 1 :]]
    return rows, []


def _cells(line: str) -> list[str]:
    """The words of a line that was saved as CSV, where a count may be written `"1,200"`; otherwise none."""
    if not (line.startswith('"') or "," in line or ";" in line):
        return []
    delimiter = next((mark for mark in ";\t" if mark in line), ",")
    cells = [cell for cell in cells_of(line, delimiter) if cell]
    return _words(cells[0]) if len(cells) == 1 else cells


def _words(numbers: str) -> list[str]:
    return "=".join(map(str.strip, numbers.split("="))).translate(_SEPARATORS).split()


def _withdrawals(rows: list[_Row], index: dict[str, int], source: Source) -> tuple[set[int], list[_Row]]:
    """The candidates whose numbers stand negated before the first ballot, and the rows that remain."""
    withdrawn: set[int] = set()
    for at, (line, words) in enumerate(rows):
        for place, word in enumerate(words):
            if not word.startswith("-"):
                return withdrawn, [_Row(line, words[place:]), *rows[at + 1 :]]
            if word[1:] not in index:
                raise source.error(line, f"{quote(word)} withdraws no candidate from 1 to {len(index)}.")
            withdrawn.add(index[word[1:]])
    return withdrawn, []


def _one_ballot_each(rows: list[_Row], source: Source) -> Iterator[_Row]:
    """The ballots without the 0 that ends each. The CSV form has none, and other files put several on a line."""
    rows = [row for row in rows if row.words and row.words != ["0"]]
    if not any(words[-1] == "0" for _, words in rows):
        yield from rows
        return
    # Some sites write every rank of every single ballot, with 0 for one that was skipped.
    padded = len(rows) > 1 and len({len(words) for _, words in rows}) == 1 and all(row.words[0] == "1" for row in rows)
    for line, words in rows:
        if words[-1] != "0":
            raise source.error(line, "the ballot does not end with 0, as the others do; is the file cut off?")
        if padded:
            yield _Row(line, [word for word in words if word != "0"])
            continue
        start = 0
        while start < len(words) - 1:
            end = words.index("0", start + 1)
            yield _Row(line, words[start:end])
            start = end + 1


def _with_counts(rows: list[_Row], index: dict[str, int], source: Source) -> list[_Row]:
    """The ballots without their ids. After an id some programs write the count, and others leave it out."""
    after_id = [words[1:] for _, words in rows if words[0] == _ID]
    only_choices = all(
        len(set(words)) == len(words) and (not words or _are_choices(words, index)) for words in after_id
    )
    count = ["1"] if only_choices and any(words[:1] != ["1"] for words in after_id) else []
    if count:
        source.note("the number after a ballot's id was read as its first choice, not as a count.")
    return [_Row(line, count + words[1:] if words[0] == _ID else words) for line, words in rows]


def _are_choices(words: Sequence[str], index: dict[str, int]) -> bool:
    return all(word == "-" or set(word.split("=")) <= index.keys() for word in words)


def _read_ballots(rows: list[_Row], m: int, source: Source) -> Profile:
    profile, repeating, semicolons = Profile(), 0, ";" in source.text[:100]
    group_of = cache(lambda word: [read_integer("a candidate's number", c, 1, m) - 1 for c in word.split("=")])
    for line, words in rows:
        try:
            count = read_count(words[0] if words else "", comma_groups=not semicolons)
            groups = [group_of(word) for word in words[1:] if word != "-"]
        except InputError as error:
            raise source.error(line, error) from None
        profile.add(ballot := Ballot.of(groups), count)
        repeating += count * (len(ballot.order) < sum(map(len, groups)))
    if repeating:
        source.note(f"a repeated candidate was skipped on {counted(repeating, 'ballot')}.")
    return profile


def _read_names(lines: Lines, m: int, source: Source) -> tuple[list[str], str]:
    """The candidates and the title."""
    lines = [(number, line) for number, line in lines if not line.startswith("#") or _PREFLIB_NAME.match(line)]
    strings = [_strings(line) for _, line in lines]
    with_parties = len(strings) > 1 and all(len(line) == 2 for line in strings)
    if any(_CANDIDATE_ROW.match(line) for _, line in lines):
        texts = [_read_candidate_row(line, c, source) for c, line in enumerate(lines[:m])]
        texts += [line.strip('" ') for _, line in lines[m:]]
    elif all(strings) and m <= sum(map(len, strings)) <= m + 1 and not with_parties:
        texts = [text for line in strings for text in line]
    else:
        texts = [_read_name(line, c, m, source) for c, line in enumerate(lines)]
    # A spreadsheet may put quotes around the quotes.
    if all(_STRING.fullmatch(text) for text in texts[:m]):
        texts = [text[1:-1].replace('""', '"') if _STRING.fullmatch(text) else text for text in texts]
    if len(texts) < m:
        cause = f"the file ends after {len(texts)} of its {m} candidates' names; it is cut off."
        raise source.error(source.last_line, cause)
    if len(texts) > m + _LINES_AFTER_NAMES:
        raise source.error(lines[0][0], f"expected a ballot, or {m} names and a title, from {quote(lines[0][1])} on.")
    if len(texts) == m:
        source.note("there is no title after the names; if a name is missing, the title has taken its place.")
    elif len(texts) > m + 1:
        source.note(f"{quote(texts[m])} was read as the title, and what follows it was ignored.")
    return texts[:m], texts[m] if len(texts) > m else ""


def _strings(line: str) -> list[str]:
    """The quoted strings of a line that holds nothing else but a comment."""
    pieces = _STRING.split(line)
    strings: list[str] = []
    for between, string in zip(pieces[::2], [*pieces[1::2], None], strict=True):
        if between.strip().startswith("#") or (string is None and not between.strip()):
            return strings
        if between.strip() or string is None:
            break
        strings.append(string.replace('""', '"'))
    return []


def _read_candidate_row(numbered: tuple[int, str], c: int, source: Source) -> str:
    """The name in `Candidate 1,name,party`."""
    number, line = numbered
    if not (row := _CANDIDATE_ROW.match(line)) or int(row[1]) != c + 1:
        raise source.error(number, f"expected a ballot or the row of Candidate {c + 1}, not {quote(line)}.")
    if line.count('"') % 2:
        raise source.error(number, "a quote is not closed; is the file cut off?")
    return "".join(cells_of(line, row[2])[1:2])


def _read_name(numbered: tuple[int, str], c: int, m: int, source: Source) -> str:
    number, line = numbered
    if c < m and line.startswith('"') and line.count('"') == 1:
        raise source.error(number, "a quote is not closed; is the file cut off?")
    if strings := _strings(line):  # a name may be followed by its party
        return " ".join([strings[0], *(f"({party})" for party in strings[1:] if party)])
    return _PREFLIB_NAME.sub("", line).strip('"\u201c\u201d ')
