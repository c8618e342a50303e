"""A bribery from a relaxed answer, where free swaps make options too many to list: round it, and then mend it."""

import numpy as np

from multibribery.solver.arrays import Floats, Ints
from multibribery.solver.bricks.electorate import Electorate
from multibribery.solver.bricks.options import ACTIVE, APPROVED, MARKED, Batch, Pool, empty_batch, empty_pool, rebuilt
from multibribery.solver.bricks.shuffle import is_free, shuffle
from multibribery.solver.engines.nfold.columns import gains_of
from multibribery.solver.engines.nfold.forms import MINUS, PLUS, RHS
from multibribery.solver.engines.nfold.logic import HOLDS, OPEN, shortfalls
from multibribery.solver.engines.nfold.relaxing import Relaxed
from multibribery.solver.engines.nfold.rows import with_broken
from multibribery.solver.engines.nfold.state import BELOW, Search, record, values_at
from multibribery.solver.jit import kernel, leaf

# A few dozen free ballots can make up for any rounding.
_MOST_MOVED = 32
_ROUNDS = 8


@kernel
def round_off(search: Search, verdict: Ints, relaxed: Relaxed, tries: int) -> None:
    """Record a better bribery if one turns up. It keeps each row that the relaxed answer meets."""
    circuit, layout, electorate = search.circuit, search.layout, search.market.electorate
    pool, m = search.pool[0], len(search.pool[0].ballots) - 3
    copies, cost = np.zeros(len(pool.price), np.int64), 0
    for j in range(len(electorate.counts)):
        cost += _round_brick(copies, pool, j, relaxed.amounts, electorate.counts[j])
    if cost >= search.board[BELOW]:
        return
    batch, taken, movable = _spread(pool, copies, electorate)
    kept, rows = verdict.copy(), np.empty((0, 4), np.int64)
    for g in range(len(kept)):
        kept[g] = HOLDS if relaxed.short[g] == 0 else OPEN
    for _ in range(_ROUNDS):
        pool = rebuilt(empty_pool(len(electorate.counts), m), np.empty(0, np.bool_), batch, len(taken), 0)
        values = values_at(search, pool, taken)
        if shortfalls(verdict, circuit, search.reach, values)[-1] == 0:
            record(search, pool, taken, cost)
            return
        rows = with_broken(rows, kept, circuit, layout, search.reach, values, 2)
        missing = np.empty(len(rows))
        for i in range(len(rows)):
            missing[i] = rows[i, RHS] - values[rows[i, PLUS]] + values[rows[i, MINUS]]
        gains = gains_of(layout, circuit.forms, rows, m)[0]
        if not shuffle(batch, movable, electorate, gains, missing, tries, search.pulse):
            return


@leaf
def _round_brick(copies: Ints, pool: Pool, brick: int, amounts: Floats, count: int) -> int:
    """Round running sums up, over the marked options, then the other active ones, then the rest. Return the cost."""
    running, given, cost = 0.0, 0, 0
    for kind in range(2, -1, -1):
        for o in range(pool.start[brick], pool.start[brick + 1]):
            if amounts[o] > 0 and pool.ballots[ACTIVE, o] * (1 + pool.ballots[MARKED, o]) == kind:
                running += amounts[o]
                copies[o] = min(max(int(np.ceil(running - 1e-4)), given), count) - given
                given, cost = given + copies[o], cost + copies[o] * pool.price[o]
    copies[pool.start[brick]] += count - given
    return int(cost + (count - given) * pool.price[pool.start[brick]])


@kernel
def _spread(pool: Pool, copies: Ints, electorate: Electorate) -> tuple[Batch, Ints, Ints]:
    """The options in use and their copies. Some copies with a free swap get an option each, and are listed."""
    m, room = len(pool.ballots) - 3, len(copies) + _MOST_MOVED
    batch, taken, movable = empty_batch(room, m), np.empty(room, np.int64), np.empty(_MOST_MOVED, np.int64)
    size = moved = 0
    for j in range(len(electorate.counts)):
        for o in range(pool.start[j], pool.start[j + 1]):
            left = copies[o]
            while left:
                batch.brick[size], batch.price[size] = j, pool.price[o]
                for field in range(m + 3):
                    batch.ballots[size, field] = pool.ballots[field, o]
                alone = moved < _MOST_MOVED and _has_free_swap(batch, size, electorate)
                if alone:
                    movable[moved], moved = size, moved + 1
                taken[size] = 1 if alone else left
                left, size = left - taken[size], size + 1
    return batch, taken[:size], movable[:moved]


@leaf
def _has_free_swap(batch: Batch, option: int, electorate: Electorate) -> bool:
    m, found = batch.ballots.shape[1] - 3, False
    listed = np.int64(batch.ballots[option, APPROVED]) if electorate.truncated else m
    for a in range(m):
        for b in range(m if batch.ballots[option, a] < listed else 0):
            if batch.ballots[option, a] + 1 == batch.ballots[option, b]:
                found |= is_free(batch, option, electorate, a, b)
    return found
