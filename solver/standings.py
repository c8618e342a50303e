"""Dodgson and Young: the rules whose score is the cost of becoming the Condorcet winner."""

import math
import time
from dataclasses import dataclass, replace
from numbers import Real

from multibribery.solver.errors import InputError
from multibribery.solver.instance import Instance
from multibribery.solver.problems import pose
from multibribery.solver.rules import make_rule
from multibribery.solver.solution import Solution
from multibribery.solver.solving import solve, warm_up

__all__ = ["Standings", "dodgson", "young"]


@dataclass(frozen=True, eq=False)
class Standings:
    """For each candidate, the cheapest way to become the Condorcet winner."""

    solutions: tuple[Solution, ...]

    @property
    def settled(self) -> bool:
        """Whether every score is proved, or proved not to exist."""
        return all(solution.status != "time_limit" for solution in self.solutions)

    @property
    def scores(self) -> list[int | None]:
        """Lower is better. None for a candidate who cannot become the Condorcet winner, or whose time ran out."""
        return [solution.cost if solution.status == "optimal" else None for solution in self.solutions]

    @property
    def winners(self) -> list[int] | None:
        """The candidates of the lowest score, in rising order; None if time ran out before that was known."""
        best = min((score for score in self.scores if score is not None), default=math.inf)
        if any(s.status == "time_limit" and (s.lower_bound or 0) <= best for s in self.solutions):
            return None
        return [c for c, score in enumerate(self.scores) if score == best]


def dodgson(election: Instance, engine: str = "nfold", time_limit: float | None = None) -> Standings:
    """How many swaps of neighbours each candidate needs. `time_limit` is for all of them together.

    Only the election's ballots, and how they count, are read: not its rule, target, goal or prices.
    """
    return _standings(election, "dodgson", engine, time_limit)


def young(election: Instance, engine: str = "nfold", time_limit: float | None = None) -> Standings:
    """How many voters each candidate needs removed. The arguments are those of `dodgson`."""
    return _standings(election, "young", engine, time_limit)


def _standings(election: Instance, problem: str, engine: str, time_limit: float | None) -> Standings:
    if not isinstance(election, Instance):
        raise InputError(f"expected an Instance, not {type(election).__name__}; use Instance.from_dict.")
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) >= 0):
        raise InputError(f"time_limit must be a number of seconds from 0 up, not {time_limit!r}.")
    if problem == "dodgson" and election.ballots == "complete":
        problem = "shift"  # there no swap does more for a candidate than lifting them, and shifts are far fewer
    election = replace(election, rule=make_rule("condorcet"), goal="win", winner="cowinner")
    warm_up(engine)
    deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)
    solutions: dict[int, Solution] = {}
    given = [-1.0] * election.m
    # A fair share of what is left, so that one hard candidate does not starve the others. What the easy
    # ones leave over goes to a second attempt at the rest.
    for _ in range(2):
        waiting = [c for c in range(election.m) if c not in solutions or solutions[c].status == "time_limit"]
        for place, c in enumerate(waiting):
            if (share := max(deadline - time.monotonic(), 0) / (len(waiting) - place)) > given[c]:
                solutions[c], given[c] = solve(pose(replace(election, target=c), problem), engine, share), share
    return Standings(tuple(solutions.values()))
