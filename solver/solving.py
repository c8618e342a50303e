"""Solve an instance, whole or one guess at a time."""

import math
import time
from collections.abc import Callable
from numbers import Real

import numpy as np

from multibribery.solver import engines
from multibribery.solver.branches import Advice, Bribery, Guess, Outcome, Progress, Request, merge
from multibribery.solver.errors import InputError, whole
from multibribery.solver.instance import Instance
from multibribery.solver.limits import MAX_TOTAL
from multibribery.solver.replay import replay
from multibribery.solver.solution import Changes, Solution

__all__ = ["conclude", "solve", "solve_branch", "warm_up"]

MAX_THREADS = 1024


def solve(
    instance: Instance,
    engine: str = "nfold",
    time_limit: float | None = None,
    *,
    threads: int = 1,
    budget: int | None = None,
    watch: Callable[[Progress], Advice | None] | None = None,
) -> Solution:
    """The cheapest bribery that meets the instance's goal.

    With a `budget` the search ends as soon as it knows whether some bribery costs at most that.
    `watch` is told the bounds a few times a second during a long search, and may stop it.
    Compiling kernels, once for a machine, does not count against `time_limit`.
    """
    budget = None if budget is None else whole("budget", budget, -MAX_TOTAL, MAX_TOTAL)
    below = None if budget is None else budget + 1

    def only_stops(progress: Progress) -> Advice:
        advice = watch(progress) if watch else None
        return Advice(stop=bool(advice and advice.stop))

    outcome = solve_branch(
        instance, engine=engine, below=below, enough=budget, time_limit=time_limit, threads=threads, watch=only_stops
    )
    return conclude(instance, outcome, engine, budget=budget)


def solve_branch(
    instance: Instance,
    guess: Guess | None = None,
    *,
    engine: str = "nfold",
    below: int | None = None,
    enough: int | None = None,
    time_limit: float | None = None,
    split_into: int | None = None,
    threads: int = 1,
    watch: Callable[[Progress], Advice | None] | None = None,
) -> Outcome:
    """Solve this instance under this guess (by default none), below this cost.

    The search hands back its open guesses when time is up, when a bribery costs `enough` or less, or
    when `split_into` guesses are open. Solve those anywhere, `merge` the outcomes and `conclude`.
    """
    if not isinstance(instance, Instance):
        maker = "its method instance(target=..., rule=...)" if hasattr(instance, "instance") else "Instance.from_dict"
        raise InputError(f"expected an Instance, not {type(instance).__name__}; use {maker}.")
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) >= 0):
        raise InputError(f"time_limit must be a number of seconds from 0 up, not {time_limit!r}.")
    threads = whole("threads", threads, 1, MAX_THREADS)
    solver = engines.load(engine)
    solver.warm_up(threads)
    deadline = math.inf if time_limit is None else time.monotonic() + time_limit
    outcome = solver.search(instance, Request(guess or Guess(), below, deadline, enough, split_into, threads, watch))
    if outcome.best:
        _verify(instance, outcome.best, engine)
    return merge([outcome])


def conclude(instance: Instance, outcome: Outcome, engine: str, *, budget: int | None = None) -> Solution:
    """The solution that the merged outcome of all of an instance's guesses amounts to."""
    cost, changes = outcome.best or (None, Changes.none(instance.m))
    lower_bound: int | None
    if outcome.open:
        bounds = [guess.lower_bound for guess in outcome.open if guess.lower_bound is not None]
        lower_bound = min(bounds if len(bounds) == len(outcome.open) else [*bounds, _all_rewards(instance)])
        decided = budget is not None and (lower_bound > budget or (cost is not None and cost <= budget))
        status = "optimal" if lower_bound == cost else "decided" if decided else "time_limit"
    elif cost is None and budget is not None:
        status, lower_bound = "decided", budget + 1
    else:
        status, lower_bound = "infeasible" if cost is None else "optimal", cost
    return Solution(status, cost, lower_bound, changes, instance.candidates, engine, outcome.guesses, budget)


def warm_up(engine: str = "nfold", *, threads: int = 1) -> None:
    """Load or compile all that `solve` needs with this engine, so that the next call can be timed."""
    solve(Instance.from_arrays([[0, 1]], target=1, rule="plurality", swap=1), engine, threads=threads)


def _verify(instance: Instance, bribery: Bribery, engine: str) -> None:
    try:
        after = replay(instance, bribery.changes)
    except InputError as error:
        raise RuntimeError(f"a bug: the bribery of engine {engine} is not allowed: {error}") from error
    if after.cost != bribery.cost or not after.goal_met:
        raise RuntimeError(
            f"a bug: engine {engine} claims a bribery for {bribery.cost}; replayed, "
            f"it costs {after.cost} and {'meets' if after.goal_met else 'misses'} the goal."
        )


def _all_rewards(instance: Instance) -> int:
    """The bound that needs no search: every negative price is collected."""
    voters = instance.voters
    swaps = voters.swap.sum(axis=(1, 2), where=voters.swap < 0)
    others = voters.push.min(axis=1, initial=0) + np.minimum(voters.influence, 0) + np.minimum(voters.control, 0)
    return int(voters.counts @ (swaps + others))
