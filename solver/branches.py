"""The values that pass between a search and whoever runs it. All but `Request.watch` can be pickled."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from multibribery.solver.solution import Changes

__all__ = ["Advice", "Bribery", "Guess", "Outcome", "Progress", "merge"]


class Bribery(NamedTuple):
    """Changes that meet the goal, and their cost."""

    cost: int
    changes: Changes


@dataclass(frozen=True)
class Guess:
    """A part of an instance's search that can be solved on its own, by the engine that made it."""

    label: str = ""  # for people; empty for the whole instance
    lower_bound: int | None = None  # no bribery under this guess costs less
    steps: tuple[Any, ...] = ()  # for the engine


class Progress(NamedTuple):
    """The bounds of a running search."""

    lower_bound: int | None
    cost: int | None


class Advice(NamedTuple):
    """What a watcher tells a running search."""

    below: int | None = None  # a bribery of this cost is known, so look only for cheaper ones
    split_into: int | None = None  # as in `Request`: hand back open guesses once this many are open
    stop: bool = False  # hand back open guesses now


@dataclass(frozen=True)
class Request:
    """What an engine is asked for: the cheapest bribery under `guess` that costs less than `below`."""

    guess: Guess
    below: int | None
    deadline: float  # on the clock of time.monotonic; may be infinite
    enough: int | None  # stop at the first bribery that costs this or less
    split_into: int | None  # stop once this many guesses are open; an engine without guesses ignores it
    threads: int
    watch: Callable[[Progress], Advice | None] | None  # called a few times a second while a long search runs


@dataclass(frozen=True)
class Outcome:
    """How far a search got. Every wanted bribery that is cheaper than `best` lies under an `open` guess."""

    best: Bribery | None
    open: tuple[Guess, ...] = ()
    guesses: int = 0  # how many were looked at


def merge(outcomes: Iterable[Outcome]) -> Outcome:
    """The best bribery of them all, and the open guesses that might still beat it."""
    outcomes = list(outcomes)
    best = min((outcome.best for outcome in outcomes if outcome.best), key=lambda found: found.cost, default=None)
    still_open = tuple(
        guess
        for outcome in outcomes
        for guess in outcome.open
        if best is None or guess.lower_bound is None or guess.lower_bound < best.cost
    )
    return Outcome(best, still_open, sum(outcome.guesses for outcome in outcomes))
