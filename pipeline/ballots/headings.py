"""What the columns of a cast vote record are called."""

import re
from collections.abc import Sequence

from multibribery.pipeline.ballots.sheet import heading
from multibribery.pipeline.ballots.source import quote
from multibribery.solver import InputError

_WORDS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
_ORDINAL = rf"(?:([0-9]{{1,3}}) ?(?:st|nd|rd|th)|({'|'.join(_WORDS)}))"
_RANK = r"(?:choice|rank|ranking|preference|pref|place|position|pick)"
# In order of trust: in "Ward 2 1st Choice 2021" the rank is 1.
_RANK_HEADINGS = [
    re.compile(pattern)
    for pattern in (
        rf"\b{_ORDINAL} ?{_RANK}\b",
        rf"\b{_RANK} ?(?:no |number )?([0-9]{{1,3}})\b",
        rf"^(?:{_ORDINAL}|([0-9]{{1,3}}) {_RANK}|{_RANK} ([a-z]+))$",
    )
]
_SHORT_RANK = re.compile(r"(?:[crp]|vote|candidate|option)? ?([0-9]{1,3})")
_NUMBERED_NAME = re.compile(r"(?:c|candidate|option) ?[0-9]{1,3}")
_RANKING = re.compile(r"(?:ballot|ranking|preference|order|preference order|vote|choice)s?")
_THINGS = "(?:ballot|vote|voter)s?"
_COUNT = re.compile(
    rf"(?:{_THINGS} ?)?(?:counts?|weights?|total)|(?:n|no|num|number|count|total)? ?(?:of )?(?:ballots|votes|voters)"
    r"|n|cnt|freq|frequency|multiplicity|quantity|qty|tally|occurrences|times|copies"
)
_LABEL = re.compile(
    rf"(?:.* )?id|(?:{_THINGS}|cvr|record|row|respondent|response)(?: ?(?:id|no|number|name))?|cast vote record|index"
    r"|unnamed [0-9]+|name|no|number"
    r"|(?:precinct|ward|district|batch|tabulator|ballot style|e ?mail|timestamp|date)(?: .*)?"
)


def is_count(cell: str) -> bool:
    """A unit in brackets, as in `Count (n)`, is left aside."""
    return bool(_COUNT.fullmatch(heading(cell.partition("(")[0])))


def is_number(cell: str) -> bool:
    """Whether the heading leaves open if the column numbers the ballots or counts them."""
    return heading(cell) in ("no", "number")


def is_ranking(cell: str) -> bool:
    return bool(_RANKING.fullmatch(heading(cell)))


def numbers_its_names(header: Sequence[str]) -> bool:
    """Whether the only headings that could be ranks are such as `Candidate 2`, which could be names too."""
    return all(_NUMBERED_NAME.fullmatch(heading(header[at])) for at in _ranks(header))


def is_label(cell: str) -> bool:
    """Whether a column says whose ballot it is, or where it was cast."""
    return bool(_LABEL.fullmatch(heading(cell)))


def named_rank(cell: str) -> int | None:
    """The rank in a heading such as `2nd Choice`, `rank_2` or `Mayor Choice 2 of 5`."""
    text = heading(cell)
    for pattern in _RANK_HEADINGS:
        if found := pattern.search(text):
            rank = next(filter(None, found.groups()))
            return int(rank) if rank.isdigit() else _WORDS.index(rank) + 1 if rank in _WORDS else None
    return None


def _ranks(header: Sequence[str]) -> dict[int, int]:
    """The rank of each column that has one. Headings such as `2` or `c2` count only where there are no others."""
    named = {at: rank for at, cell in enumerate(header) if (rank := named_rank(cell)) is not None}
    return named or {
        at: int(found[1]) for at, cell in enumerate(header) if (found := _SHORT_RANK.fullmatch(heading(cell)))
    }


def weight_as_named_ranks(header: Sequence[str]) -> int:
    """How many ranks a row names, if it names several."""
    ranks = {named_rank(cell) for cell in header[:2000]} - {None}
    return len(ranks) if len(ranks) > 1 else 0


def weight_as_ranks(header: Sequence[str]) -> int:
    """The same for a single rank too, and for bare numbers from 0 or 1 up."""
    ranks = list(_ranks(header[:2000]).values())
    first = 0 if ranks[:2] == [0, 1] else 1
    return len(ranks) if ranks == list(range(first, first + len(ranks))) else 0


def rank_columns(header: Sequence[str]) -> list[int]:
    """The columns of the ranks, best first."""
    if len(header) == 1 and any(len(pattern.findall(heading(header[0]))) > 1 for pattern in _RANK_HEADINGS):
        raise InputError("one cell names several ranks. Separate the columns by commas, semicolons or tabs.")
    column_of: dict[int, int] = {}
    for at, rank in _ranks(header).items():
        if column_of.setdefault(rank, at) != at:
            both = f"{quote(header[column_of[rank]])} and {quote(header[at])}"
            raise InputError(f"{both} are both rank {rank}. Keep the columns of one contest only.")
    for rank in range(1, max(column_of, default=1) + 1):
        if rank not in column_of:
            raise InputError(f"there is no column for rank {rank}. Call it 'Rank {rank}'.")
    return [column_of[rank] for rank in sorted(column_of)]
