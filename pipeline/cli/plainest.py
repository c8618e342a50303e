"""Of briberies that cost the same, the one that a person would expect.

Breaking ties is free, so an engine may do it where it does not matter, or have a manipulator rank the target last.
"""

import numpy as np

from multibribery.solver import Changes, Instance, replay
from multibribery.solver.arrays import Flags, Ints

_MOST_TRIES = 20  # each is a replay


def plainest(instance: Instance, changes: Changes) -> Changes:
    """These changes with fewer broken ties, and the target first within a tie, as far as the goal stays met."""
    free = np.flatnonzero(_only_breaks_ties(instance, changes))
    if not len(free):
        return changes
    if instance.goal == "win" and replay(instance, raised := _target_first(instance, changes, free)).goal_met:
        changes = raised
    kept = np.ones(len(changes.voter), np.bool_)
    for needless in [free, *(free if len(free) <= _MOST_TRIES else ())]:
        fewer = kept.copy()
        fewer[needless] = False
        if not np.array_equal(fewer, kept) and replay(instance, _select(changes, fewer)).goal_met:
            kept = fewer
    return _select(changes, kept)


def _only_breaks_ties(instance: Instance, changes: Changes) -> Flags:
    voters, v = instance.voters, changes.voter
    in_order = (np.diff(np.take_along_axis(voters.level[v], changes.order, 1)) >= 0).all(axis=1)
    return np.asarray(in_order & (changes.approved == voters.approved[v]) & (changes.active == voters.active[v]))


def _target_first(instance: Instance, changes: Changes, rows: Ints) -> Changes:
    order = changes.order.copy()
    levels = np.take_along_axis(instance.voters.level[changes.voter[rows]], order[rows], 1)
    places = np.argsort(2 * levels - (order[rows] == instance.target), axis=1, kind="stable")
    order[rows] = np.take_along_axis(order[rows], places, 1)
    return changes._replace(order=order)


def _select(changes: Changes, rows: Flags) -> Changes:
    return Changes._make(column[rows] for column in changes)
