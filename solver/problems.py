"""Named problems: which actions each one opens."""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from multibribery.solver.arrays import Ints
from multibribery.solver.errors import InputError, one_of, whole
from multibribery.solver.instance import Instance
from multibribery.solver.limits import FORBIDDEN, MAX_VOTERS
from multibribery.solver.rules import make_rule
from multibribery.solver.voters import Voters

__all__ = ["PROBLEMS", "Prices", "Problem", "pose"]

# An object of its own, so that a price that was left out can be told from a 1 that was given.
_UNIT = np.int64(1)


@dataclass(frozen=True, eq=False)
class Prices:
    """What each action costs where a problem opens it, in the forms that `Voters.from_arrays` takes."""

    swap: ArrayLike | None = _UNIT
    push: ArrayLike | None = _UNIT
    influence: ArrayLike | None = _UNIT
    control: ArrayLike | None = _UNIT


@dataclass(frozen=True)
class Problem:
    """The actions that a named problem opens."""

    summary: str
    swap: Literal["closed", "priced", "target_up", "free"] = "closed"
    push: Literal["closed", "priced", "upward", "free"] = "closed"
    influence: bool = False
    deactivate: bool = False
    activate: bool = False
    manipulators: bool = False
    rule: str | None = None  # the rule that the problem implies
    ballots: str | None = None  # how the problem counts ballots, if it decides that

    @property
    def priced(self) -> tuple[str, ...]:
        """The fields of `Prices` that the problem reads."""
        reads = {
            "swap": self.swap in ("priced", "target_up"),
            "push": self.push in ("priced", "upward"),
            "influence": self.influence,
            "control": self.deactivate or self.activate,
        }
        return tuple(action for action, read in reads.items() if read)


PROBLEMS = {
    "swap": Problem("any swap of neighbours", swap="priced"),
    "shift": Problem("the target moves up", swap="target_up"),
    "dollar": Problem("pay a voter once, then choose their ballot", swap="free", push="free", influence=True),
    "ccdv": Problem("deactivate voters", deactivate=True),
    "ccav": Problem("activate latent voters", activate=True),
    "manipulation": Problem("choose the ballots of some more voters", manipulators=True),
    "support": Problem("change how many candidates a voter approves", push="priced"),
    "mixed": Problem("swaps and changes of the approval count", swap="priced", push="priced"),
    "extension": Problem("lengthen truncated ballots", push="upward"),
    "possible_winner": Problem("only break ties", ballots="complete"),
    "dodgson": Problem("swaps that make a Condorcet winner", swap="priced", rule="condorcet"),
    "young": Problem("deactivations that make a Condorcet winner", deactivate=True, rule="condorcet"),
    "multi": Problem("all actions", swap="priced", push="priced", influence=True, deactivate=True, activate=True),
}


def pose(
    election: Instance, problem: str, prices: Prices | None = None, *, manipulators: int | None = None
) -> Instance:
    """The election with just the actions of a named problem open, at these prices (1 by default).

    Prices that `election` has are dropped. The manipulators of `manipulation` become the last entry.
    """
    opened = PROBLEMS[one_of("problem", problem, PROBLEMS)]
    if not isinstance(election, Instance):
        raise InputError(f"expected an Instance, not {type(election).__name__}.")
    if manipulators is None and opened.manipulators:
        raise InputError(f"the problem {problem} needs manipulators, the number of voters who join.")
    if manipulators is not None and whole("manipulators", manipulators, 0, MAX_VOTERS) and not opened.manipulators:
        raise InputError(f"manipulators belong to the problem manipulation, not to {problem}.")
    voters, given = election.voters, _prices_read(problem, Prices() if prices is None else prices)
    order, level = voters.order, np.take_along_axis(voters.level, voters.order, axis=1)
    tied = np.diff(level, axis=1, prepend=-1) == 0
    count, approved, active = voters.counts, voters.approved, voters.active
    if manipulators:
        order = np.vstack([order, np.arange(election.m, dtype=np.int16)])
        tied = np.vstack([tied, np.arange(election.m) > 0])
        count, approved, active = np.append(count, manipulators), np.append(approved, election.m), np.append(active, 1)
    free = {action: 0 for action in ("swap", "push") if getattr(opened, action) == "free"}
    voters = Voters.from_arrays(order, tied=tied, count=count, approved=approved, active=active, **given, **free)
    return replace(
        election,
        voters=_restrict(voters, opened, election.target),
        rule=make_rule(opened.rule or election.rule),
        ballots=opened.ballots or election.ballots,
    )


def _prices_read(problem: str, prices: Prices) -> dict[str, Any]:
    """Some prices may go unread, so that one `Prices` serves several problems, but not all that were given."""
    if not isinstance(prices, Prices):
        raise InputError(f"prices must be a Prices, such as Prices(swap=2), not {type(prices).__name__}.")
    read, given = PROBLEMS[problem].priced, [action for action, price in vars(prices).items() if price is not _UNIT]
    if read and given and not {*read} & {*given}:
        raise InputError(f"the problem {problem} reads the prices of {', '.join(read)}, not of {', '.join(given)}.")
    return {action: getattr(prices, action) for action in read}


def _restrict(voters: Voters, opened: Problem, target: int) -> Voters:
    m = voters.order.shape[1]

    def only(allowed: ArrayLike, prices: Ints) -> Ints:
        return np.where(allowed, prices, FORBIDDEN)

    if opened.swap == "target_up":
        voters = voters._replace(swap=only(np.arange(m) == target, voters.swap))
    if opened.push == "upward":
        voters = voters._replace(push=only(np.arange(m + 1) >= voters.approved[:, None], voters.push))
    return voters._replace(control=only(np.where(voters.active, opened.deactivate, opened.activate), voters.control))
