"""What the briber wants, as a condition on a tally."""

from functools import lru_cache
from typing import NamedTuple

from multibribery.solver.instance import Instance
from multibribery.solver.rules import Condition, Rule, Tally


class Goal(NamedTuple):
    tally: Tally
    condition: Condition


def goal_of(instance: Instance) -> Goal:
    """The same object for instances that differ only in their voters, as those of a sweep do."""
    unique, win = instance.winner == "unique", instance.goal == "win"
    return _goal(instance.rule, instance.m, instance.target, instance.truncated, unique, win)


@lru_cache(maxsize=64)
def _goal(rule: Rule, m: int, target: int, truncated: bool, unique: bool, win: bool) -> Goal:
    tally = rule.tally(m, target, truncated)
    return Goal(tally, (rule.wins if win else rule.loses)(tally, target, unique))
