"""The Lagrangian bound. It holds for any multipliers, so no rounding in the simplex can make it wrong."""

from typing import NamedTuple

import numpy as np

from multibribery.solver.arrays import Floats, Ints
from multibribery.solver.jit import leaf
from multibribery.solver.nfold.table import Table

EPSILON = 2.0**-52


class Bound(NamedTuple):
    """No choice costs less than `whole + rest`. Two parts, as costs may be too large for a float."""

    whole: int
    rest: float


@leaf
def rounded_up(bound: Bound) -> int:
    return bound.whole + int(np.ceil(min(max(bound.rest, -4e18), 4e18)))


@leaf
def room_below(bound: Bound, below: int) -> float:
    """How far above the bound a choice that costs less than `below` can be; negative if there is none."""
    room = (below - 1 - bound.whole) - bound.rest
    return room + 4 * EPSILON * (abs(room) + abs(bound.rest))


@leaf
def lagrangian(table: Table, key: Ints, multipliers: Floats, value: Floats, size: float) -> Bound:
    """The bound, less a margin for rounding. Each option's `value` becomes its reduced cost, likewise.

    `value` is `cost - multipliers @ coef`, whose second term is at most `size`. The keys are summed
    in integers, so only the bricks with a near tie add to the margin.
    """
    error = (len(table.rhs) + 4) * EPSILON
    whole, lost = 0, 0.0
    for j in range(len(table.counts)):
        whole += table.counts[j] * table.cost[key[j]]
        level = value[key[j]] + error * (2 * size + abs(table.cost[key[j]]))
        lowest = 0.0
        for o in range(table.start[j], table.start[j + 1]):
            value[o] = 0.0 if o == key[j] else value[o] - error * abs(table.cost[o]) - level
            lowest = min(lowest, value[o])
        if lowest < 0:
            lost += table.counts[j] * lowest
            for o in range(table.start[j], table.start[j + 1]):
                value[o] -= lowest
    rest = lost * (1 + (len(table.counts) + 4) * EPSILON)
    for i in range(len(table.rhs)):
        if multipliers[i] > 0:
            left = table.rhs[i]
            for j in range(len(table.counts)):
                left -= table.counts[j] * table.coef[i, key[j]]
            rest += multipliers[i] * (left - error * abs(left))
    return Bound(whole, rest - error * abs(rest))
