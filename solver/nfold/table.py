"""An n-fold program whose bricks are tables of options."""

from typing import NamedTuple

import numpy as np

from multibribery.solver.arrays import Ints
from multibribery.solver.jit import kernel, leaf


class Table(NamedTuple):
    """Take `counts[j]` options of brick j, repeats allowed, so that `coef @ taken >= rhs` at least cost.

    Every brick has an option and a positive count. A row's sums must stay below 2^53, and costs below 2^61.
    """

    start: Ints  # (bricks + 1,) the options of brick j are start[j] to start[j + 1]
    counts: Ints  # (bricks,)
    cost: Ints  # (options,)
    coef: Ints  # (rows, options)
    rhs: Ints  # (rows,)
    tag: Ints  # (options,) a number that stays with the option when the table shrinks


@kernel
def with_row(table: Table, coef: Ints, rhs: int) -> Table:
    rows = len(table.rhs)
    wider = Table(
        table.start,
        table.counts,
        table.cost,
        np.empty((rows + 1, len(coef)), np.int64),
        np.empty(rows + 1, np.int64),
        table.tag,
    )
    for i in range(rows):
        copy_into(wider.coef[i], table.coef[i])
    copy_into(wider.coef[rows], coef)
    copy_into(wider.rhs, table.rhs)
    wider.rhs[rows] = rhs
    return wider


@leaf
def copy_into(target: np.ndarray, source: np.ndarray) -> None:
    """`target[:len(source)] = source`, which Numba takes seconds to compile."""
    for i in range(len(source)):
        target[i] = source[i]


@leaf
def dearest(table: Table) -> int:
    """No choice costs more than this."""
    total = 0
    for j in range(len(table.counts)):
        highest = table.cost[table.start[j]]
        for o in range(table.start[j], table.start[j + 1]):
            highest = max(highest, table.cost[o])
        total += highest * table.counts[j]
    return total
