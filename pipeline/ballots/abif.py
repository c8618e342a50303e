"""ABIF, the Aggregated Ballot Information Format."""

import re
from collections.abc import Callable
from itertools import groupby
from typing import NamedTuple

from multibribery.pipeline.ballots.names import Roll, listing, tidy
from multibribery.pipeline.ballots.numbers import counted, read_count
from multibribery.pipeline.ballots.profile import Ballot, Profile
from multibribery.pipeline.ballots.sheet import unquoted
from multibribery.pipeline.ballots.source import Source, quote
from multibribery.solver import InputError

_NAME = r'\[[^\]]*+\]|"[^"]*+"|[^\[\]">=,;/*#:\t]++'
_CHOICE = re.compile(rf"\s*+({_NAME})\s*+(?:[/*]\s*+(-?[0-9]{{1,9}}(?:\.[0-9]{{1,9}})?)\s*+)?([>=,;]|#.*|:\s*\{{.*|$)")
_PUNCTUATION = re.compile(r'[\[\]"=,;/*#:\t]')
_DECLARATION = re.compile(rf"=?\s*+({_NAME})\s*+:\s*+(\[.*\]|{_NAME})\s*+(?:#.*)?")
_BALLOT = re.compile(r"([-+]?[0-9][0-9.,' ]*+)\s*+[:*](.*)")
_METADATA = re.compile(r'\{\s*+"?(\w++)"?\s*+:\s*+"?(.*)\}')


class _Choice(NamedTuple):
    name: str
    score: float | None
    mark: str  # what follows it


def read_abif(source: Source, first_line: int) -> Profile:
    lines = [(number, unquoted(line)) for number, line in source.lines() if number >= first_line]
    roll, metadata, rows = _read_header(lines, source)
    declared, profile = len(roll.names), Profile(roll.names, title=metadata.get("title", ""))
    before_last = declared
    for number, count, text in rows:
        try:
            before_last = len(roll.names)
            profile.add(read_preferences(text, roll.number), read_count(count.strip()))
        except InputError as error:
            raise source.error(number, error) from None
    if source.ends_abruptly and len(roll.names) > before_last > 0 and roll.ends_in_stump():
        raise source.error(source.last_line, f"{quote(roll.names[-1])} is half a name; the file is cut off.")
    if rows and rows[0][0] == lines[0][0] and ">" not in rows[0][2]:
        _check_title(rows[0][0], profile, source)
    _check_count(sum(profile.counts), metadata, source)
    if 0 < declared < len(roll.names):
        source.note(f"on ballots but not declared, and counted as candidates: {listing(roll.names[declared:])}.")
    for remark in roll.remarks():
        source.note(remark)
    if rows and len(profile.ballots[-1].order) < len(roll.names):
        source.doubt_the_end()
    return profile


def _read_header(
    lines: list[tuple[int, str]], source: Source
) -> tuple[Roll, dict[str, str], list[tuple[int, str, str]]]:
    """The declared candidates and the metadata, wherever they stand, and the lines that remain: the ballots."""
    roll, metadata, rows, tokens = Roll(), {}, [], set()
    for number, line in lines:
        if ballot := _BALLOT.fullmatch(line):
            rows.append((number, ballot[1], ballot[2]))
        elif line.startswith("{"):
            if pair := _METADATA.match(line):
                metadata[pair[1].lower()] = pair[2].strip().removesuffix('"')
        elif line.startswith(("#", "@")):
            continue
        elif declaration := _DECLARATION.fullmatch(line):
            # Early drafts put the full name first: `[Ada Byron]: ada`.
            name_first = line.startswith("[") and not declaration[2].startswith("[")
            token, name = map(_unwrapped, declaration.group(2, 1) if name_first else declaration.group(1, 2))
            try:
                if token in tokens:
                    raise InputError(f"{quote(token)} is declared twice.")
                roll.declare(name, token)
            except InputError as error:
                raise source.error(number, error) from None
            tokens.add(token)
        else:
            raise source.error(number, f"expected a ballot such as '12: A > B = C', not {quote(line)}.")
    return roll, metadata, rows


def _check_count(found: int, metadata: dict[str, str], source: Source) -> None:
    promised, empty = metadata.get("ballotcount", ""), metadata.get("emptyballotcount", "0")
    if re.fullmatch("[0-9]{1,15} [0-9]{1,15}", f"{promised} {empty}") and abs(found - int(promised)) > int(empty):
        cause = f"the header promises {counted(int(promised), 'ballot')}, but the counts add up to {found:,}"
        raise source.error(source.last_line, cause + ("; the file is cut off." if found < int(promised) else "."))


def _check_title(line: int, profile: Profile, source: Source) -> None:
    """`2021: Mayor` has the form of a ballot."""
    first, *rest = profile.ballots
    if rest and 1900 <= profile.counts[0] < 2100 and not set(first.order) & {c for other in rest for c in other.order}:
        raise source.error(line, "this may be a title or a ballot. Put # before a title, or move a ballot down.")


def read_preferences(text: str, number_of: Callable[[str], int]) -> Ballot:
    """A ballot from `A > B = C`, or from scores such as `A/5, B/3`, where 0 at the bottom means unlisted."""
    if not _PUNCTUATION.search(text) and all(names := list(map(tidy, text.split(">")))):  # most ballots, quickly
        return Ballot(tuple(dict.fromkeys(map(number_of, names))))
    choices = _read_choices(text.strip())
    scores = [choice.score for choice in choices if choice.score is not None]
    scored = bool(choices) and len(scores) == len(choices)
    numbers = [number_of(choice.name) for choice in choices]
    if scored and not any(choice.mark == ">" for choice in choices):
        ranks = [-score for score in scores]
    elif scores and not any(choice.mark in (">", "=") for choice in choices):
        raise InputError("some candidates on this ballot have a score and some have none.")
    else:
        ranks = [0.0]
        for choice in choices[:-1]:
            ranks.append(ranks[-1] + (choice.mark == ">"))
    places = sorted(range(len(choices)), key=ranks.__getitem__)
    groups = [list(group) for _, group in groupby(places, ranks.__getitem__)]
    if scored and not any(scores[place] for place in groups[-1]):
        groups.pop()
    return Ballot.of([numbers[place] for place in group] for group in groups)


def _read_choices(text: str) -> list[_Choice]:
    choices: list[_Choice] = []
    at, more = 0, bool(text) and not text.startswith("#")
    while more:
        if at == len(text):
            raise InputError(f"no candidate follows the last {text[-1]!r}; is the file cut off?")
        if not (found := _CHOICE.match(text, at)) or not (name := _unwrapped(found[1])):
            raise InputError(f"expected a candidate at {quote(text[at:])}. Put a name with punctuation in [brackets].")
        choices.append(_Choice(name, float(found[2]) if found[2] else None, found[3]))
        at, more = found.end(), found[3] in (">", "=", ",", ";")
    return choices


def _unwrapped(name: str) -> str:
    name = name.strip()
    return tidy(name[1:-1] if name.startswith(("[", '"')) else name)
