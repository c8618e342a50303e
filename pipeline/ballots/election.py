"""An election, and how ballots as written become its voters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from multibribery.pipeline.ballots.names import distinct, find_candidate, tidy
from multibribery.pipeline.ballots.numbers import counted
from multibribery.pipeline.ballots.profile import Ballot, Profile
from multibribery.solver import PROBLEMS, InputError, Instance, LimitError, Prices, Rule, Voters, make_rule, pose
from multibribery.solver.arrays import Ints
from multibribery.solver.errors import one_of
from multibribery.solver.limits import MAX_CANDIDATES, MAX_VOTERS

__all__ = ["Election"]

TIES = ("free", "cut")
MAX_PLACES = 50_000_000  # distinct ballots times candidates


class Runs(NamedTuple):
    """The voters in the order of the file: `lengths[0]` of entry `entries[0]`, then those of the next run."""

    entries: Ints
    lengths: Ints


@dataclass(frozen=True, eq=False)
class Election:
    """Candidates and ballots. Get one from `read_election` or `as_election`.

    `voters` has an entry for each distinct ballot, in the order in which they first appear. `ballots` is
    `complete` or `truncated`. `notes` says what the reader had to decide. `prices` are those of a price file.
    """

    candidates: tuple[str, ...]
    voters: Voters = field(repr=False)
    ballots: str
    notes: tuple[str, ...] = ()
    title: str = ""
    prices: Prices | None = field(default=None, repr=False)
    _runs: Runs | None = field(default=None, repr=False)

    def instance(
        self,
        *,
        target: int | str,
        rule: Rule | str | Mapping[str, Any] | None = None,
        problem: str = "swap",
        winner: str = "cowinner",
        goal: str = "win",
        ballots: str | None = None,
        prices: Prices | None = None,
        manipulators: int | None = None,
    ) -> Instance:
        """A named problem on this election, ready for `solve`.

        `target` is a number, a name, or a part of exactly one name. `rule` may be left out where the problem
        implies it. `ballots` overrides the election's. Open actions cost `prices`, else the election's own, else 1.
        """
        implied = PROBLEMS[one_of("problem", problem, PROBLEMS)].rule
        if (rule := rule or implied) is None:
            raise InputError(f"the problem {problem} needs a rule.")
        rule = make_rule(rule)
        if implied and rule.name != implied:
            raise InputError(f"the problem {problem} is defined under the rule {implied}, not {rule.name}.")
        number = find_candidate(target, self.candidates, "target") if isinstance(target, str) else target
        as_cast = Instance(self.candidates, number, rule, self.voters, winner, goal, ballots or self.ballots)
        return pose(as_cast, problem, self.prices if prices is None else prices, manipulators=manipulators)


def assemble(profile: Profile, ties: str, latent: Profile | None = None) -> Election:
    """Add up equal rows and settle what ties and omissions mean. `latent` has the profile's candidates."""
    names, parts = distinct(profile.names), [profile, latent] if latent else [profile]
    _check_size(len(names), sum(sum(part.counts) for part in parts))
    written, active, runs = _merge(parts)
    if len(written) * len(names) > MAX_PLACES:
        raise LimitError(f"distinct ballots times candidates is beyond the limit of {MAX_PLACES:,}.")
    counts = np.zeros(len(written), np.int64)
    np.add.at(counts, runs.entries, runs.lengths)

    ballots = _without_unlisted(written, len(names))
    tied = [v for v, ballot in enumerate(ballots) if _has_listed_tie(ballot)]
    if one_of("ties", ties, TIES) == "cut":
        for v in tied:
            ballots[v] = Ballot(ballots[v].order[: ballots[v].tied[0] - 1])
    voters = _to_arrays(ballots, len(names), counts, active)

    notes = [_tie_note(int(counts[tied].sum()), ties)] if tied else []
    if renamed := [new for new, old in zip(names, profile.names, strict=True) if new != tidy(old)]:
        notes.append(f"names that are empty or shared got the candidate's number, as in {renamed[0]!r}.")
    kind = "complete" if (voters.approved == len(names)).all() else "truncated"
    return Election(names, voters, kind, tuple(notes), tidy(profile.title), None, runs)


def _check_size(m: int, n: int) -> None:
    if not n:
        raise InputError("there are no ballots.")
    if not m:
        raise InputError("no ballot names a candidate.")
    if m > MAX_CANDIDATES:
        raise LimitError(f"{m:,} candidates are more than the limit of {MAX_CANDIDATES}.")
    if n > MAX_VOTERS:
        raise LimitError(f"the counts add up to more than the limit of {MAX_VOTERS:,} voters.")


def _merge(parts: Sequence[Profile]) -> tuple[list[Ballot], list[bool], Runs]:
    """The distinct ballots of each part, and whether they are active, as those of the first part are."""
    ballots: list[Ballot] = []
    active: list[bool] = []
    entries: list[int] = []
    for part in parts:
        entry_of: dict[Ballot, int] = {}
        rows = zip(part.ballots, part.counts, strict=True)
        entries += [entry_of.setdefault(ballot, len(ballots) + len(entry_of)) for ballot, count in rows if count]
        ballots += entry_of
        active += [part is parts[0]] * len(entry_of)
    lengths = [count for part in parts for count in part.counts if count]
    return ballots, active, Runs(np.array(entries, np.int64), np.array(lengths, np.int64))


def _without_unlisted(ballots: list[Ballot], m: int) -> list[Ballot]:
    """Drop the last group of a ballot that names everyone, where that group stands for the unlisted candidates."""
    # In a file of approval ballots, even a single candidate in the second class is not approved.
    approvals = all(len(ballot.order) - len(ballot.tied) <= 2 for ballot in ballots)
    approvals = approvals and any(ballot.tied[:1] == (1,) for ballot in ballots)

    def shortened(ballot: Ballot) -> Ballot:
        *listed, last = ballot.groups()
        return Ballot.of(listed) if listed and (len(last) > 1 or approvals) else ballot

    return [shortened(b) if b.tied and len(b.order) == m and b.approved is None else b for b in ballots]


def _listed(ballot: Ballot) -> int:
    return len(ballot.order) if ballot.approved is None else ballot.approved


def _has_listed_tie(ballot: Ballot) -> bool:
    return bool(ballot.tied) and ballot.tied[0] < _listed(ballot)


def _tie_note(number: int, ties: str) -> str:
    have = f"{counted(number, 'ballot')} {'has' if number == 1 else 'have'} a tie"
    if ties == "cut":
        return f"{have}, and {'ends' if number == 1 else 'end'} there."
    return f"{have}, which the briber may break for free; --ties cut ends a ballot at its tie instead."


def _to_arrays(ballots: Sequence[Ballot], m: int, counts: Ints, active: Sequence[bool]) -> Voters:
    named = np.array([len(ballot.order) for ballot in ballots])
    rankings = np.full((len(ballots), m), -1, np.int16)
    rankings[np.arange(m) < named[:, None]] = np.fromiter(chain.from_iterable(b.order for b in ballots), np.int16)
    tied = np.zeros(rankings.shape, np.bool_)
    for v, ballot in enumerate(ballots):
        if ballot.tied:
            tied[v, ballot.tied] = True
    return Voters.from_arrays(rankings, tied=tied, count=counts, approved=list(map(_listed, ballots)), active=active)
