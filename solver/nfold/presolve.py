"""Shrink a table to what can still matter: fewer options, fewer copies, fewer and tighter rows."""

from typing import NamedTuple

import numpy as np

from multibribery.solver.arrays import Flags, Floats, Ints
from multibribery.solver.jit import kernel, leaf
from multibribery.solver.nfold.integers import INFINITE, divide_up, gcd
from multibribery.solver.nfold.table import Table


class Subproblem(NamedTuple):
    """What is left of a table. Each brick's least cost and least coefficients are 0."""

    table: Table
    warm_start: Floats
    paid: int  # the cost that was taken out of the table
    taken: Ints  # by tag: the copies that were taken out of it
    cost_step: int  # every cost in the table is a multiple of this


class Fixing(NamedTuple):
    """Decisions about a table, made in place and then carried out by `shrink`."""

    open: Flags  # (options,)
    forced: Ints  # (options,) copies that must take the option
    free: Ints  # (bricks,) the other copies


@kernel
def whole_table(table: Table, warm_start: Floats) -> Subproblem:
    """A table as it is, with its options tagged by their places."""
    options = len(table.cost)
    tagged = Table(table.start, table.counts, table.cost, table.coef, table.rhs, np.arange(options))
    return Subproblem(tagged, warm_start, 0, np.zeros(options, np.int64), 1)


@kernel
def nothing_fixed(table: Table) -> Fixing:
    return Fixing(np.ones(len(table.cost), np.bool_), np.zeros(len(table.cost), np.int64), table.counts.copy())


@leaf
def fix_by_loss(fixing: Fixing, table: Table, brick: int, loss: np.ndarray, room: float) -> None:
    """The losses of a brick's copies add up to at most `room`, and some open option has none."""
    best, runner_up = -1, np.inf
    for o in range(table.start[brick], table.start[brick + 1]):
        if fixing.open[o]:
            if loss[o] > room:
                fixing.open[o] = False
            elif best < 0 and loss[o] <= 0:
                best = o
            else:
                runner_up = min(runner_up, loss[o])
    if best >= 0 and runner_up * fixing.free[brick] > room:
        strays = min(int(room / runner_up * (1 + 1e-15)), fixing.free[brick])
        fixing.forced[best] += fixing.free[brick] - strays
        fixing.free[brick] = strays


@leaf
def fix_by_cost(fixing: Fixing, table: Table, reduced: Floats, room: float) -> None:
    for j in range(len(table.counts)):
        fix_by_loss(fixing, table, j, reduced, room)


@kernel
def fix_by_row(fixing: Fixing, table: Table, row: int) -> None:
    """Close the options that would put the row out of reach. If it is so already, the LP will say."""
    coef, loss = table.coef[row], np.empty(len(table.cost))
    room = -table.rhs[row]
    for j in range(len(table.counts)):
        highest = -INFINITE
        for o in range(table.start[j], table.start[j + 1]):
            room += fixing.forced[o] * coef[o]
            if fixing.open[o]:
                highest = max(highest, coef[o])
        room += fixing.free[j] * highest
        for o in range(table.start[j], table.start[j + 1]):
            loss[o] = highest - coef[o]
    if room >= 0:
        fix_by_cost(fixing, table, loss, float(room))


@kernel
def shrink(problem: Subproblem, fixing: Fixing) -> Subproblem:
    """Carry out a fixing, drop the rows that always hold, and divide the others by the gcd of their steps."""
    table, rows = problem.table, len(problem.table.rhs)
    start, counts, kept, settled = _layout(table, fixing)
    taken = problem.taken.copy()
    for o in settled:
        taken[table.tag[o]] += fixing.forced[o]
    cost, tag = np.empty(len(kept), np.int64), np.empty(len(kept), np.int64)
    for k in range(len(kept)):
        tag[k] = table.tag[kept[k]]
    paid = problem.paid + _restrict(cost, table.cost, start, counts, kept, settled, fixing.forced)
    coef, rhs, warm_start = np.empty((rows, len(kept)), np.int64), np.empty(rows, np.int64), np.zeros(rows)
    live = 0
    for i in range(rows):
        need = table.rhs[i] - _restrict(coef[live], table.coef[i], start, counts, kept, settled, fixing.forced)
        if need > 0:
            step = _tighten(coef[live], need)
            rhs[live] = divide_up(need, step)
            warm_start[live] = problem.warm_start[i] * step if i < len(problem.warm_start) else 0.0
            live += 1
    smaller = Table(start, counts, cost, coef[:live], rhs[:live], tag)
    return Subproblem(smaller, warm_start[:live], paid, taken, _common_step(cost))


@kernel
def _layout(table: Table, fixing: Fixing) -> tuple[Ints, Ints, Ints, Ints]:
    """The starts and counts of the bricks that keep a choice, their options, and the options with forced copies."""
    start, counts = np.zeros(len(table.start), np.int64), np.empty(len(table.counts), np.int64)
    kept, settled = np.empty(len(table.cost), np.int64), np.empty(len(table.cost), np.int64)
    bricks, size, forced = 0, 0, 0
    for j in range(len(table.counts)):
        for o in range(table.start[j], table.start[j + 1]):
            if fixing.open[o] and fixing.free[j]:
                kept[size] = o
                size += 1
        if size - start[bricks] == 1:
            size -= 1
            fixing.forced[kept[size]] += fixing.free[j]
        elif size > start[bricks]:
            counts[bricks], start[bricks + 1] = fixing.free[j], size
            bricks += 1
        for o in range(table.start[j], table.start[j + 1]):
            if fixing.forced[o]:
                settled[forced] = o
                forced += 1
    return start[: bricks + 1], counts[:bricks], kept[:size], settled[:forced]


@leaf
def _restrict(out: Ints, values: Ints, start: Ints, counts: Ints, kept: Ints, settled: Ints, forced: Ints) -> int:
    """The kept values, less each brick's least. Return the sum that this and the forced copies take out."""
    removed = 0
    for o in settled:
        removed += forced[o] * values[o]
    for j in range(len(counts)):
        least = INFINITE
        for k in range(start[j], start[j + 1]):
            out[k] = values[kept[k]]
            least = min(least, out[k])
        if least:
            removed += counts[j] * least
            for k in range(start[j], start[j + 1]):
                out[k] -= least
    return removed


@leaf
def _tighten(coef: Ints, need: int) -> int:
    """Cut coefficients down to what the row needs, and divide them by their gcd, which is returned."""
    for k in range(len(coef)):
        coef[k] = min(coef[k], need)
    step = _common_step(coef)
    if step > 1:
        for k in range(len(coef)):
            coef[k] //= step
    return step


@leaf
def _common_step(values: Ints) -> int:
    step = 0
    for value in values:
        if value != 0 and value != step:
            step = gcd(value, step)
            if step == 1:
                break
    return max(step, 1)


@kernel
def with_table(problem: Subproblem, table: Table, warm_start: Floats) -> Subproblem:
    return Subproblem(table, warm_start, problem.paid, problem.taken, problem.cost_step)
