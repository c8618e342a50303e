"""The bound of a node: its LP, with rows and options added until none is missed."""

from typing import NamedTuple

import numpy as np

from multibribery.solver.arrays import Floats, Ints
from multibribery.solver.bricks.layout import tally_of
from multibribery.solver.engines.nfold.columns import make_offer, replenished, take_answers
from multibribery.solver.engines.nfold.forms import tightness, values_of
from multibribery.solver.engines.nfold.logic import gate_to_guess, shortfalls
from multibribery.solver.engines.nfold.rows import table_of, with_broken
from multibribery.solver.engines.nfold.state import BELOW, CLOCK, FLOOR, OVERFLOW, PURGED, WORK, Search
from multibribery.solver.engines.nfold.tree import Node
from multibribery.solver.jit import kernel
from multibribery.solver.nfold.bound import Bound, rounded_up
from multibribery.solver.nfold.integers import INFINITE
from multibribery.solver.nfold.pulse import expired
from multibribery.solver.nfold.search import first_reach
from multibribery.solver.nfold.sifting import relax_sifted
from multibribery.solver.nfold.simplex import CUT_OFF, SOLVED, STRODE, mix_of


class Relaxed(NamedTuple):
    least: int
    bound: Bound  # under `multipliers`, which is also what the oracles were last offered
    rows: Ints
    multipliers: Floats
    amounts: Floats  # by option of the pool; empty unless the LP was solved
    values: Floats  # of the forms
    short: Floats  # of the gates
    gate: int  # to guess about, or -1
    reach: int  # a distance above the bound that lets in a few options; 0 if the node is cut off or time is up


@kernel
def relax_node(search: Search, node: Node, verdict: Ints, rows: Ints) -> Relaxed:
    circuit, layout, market, board = search.circuit, search.layout, search.market, search.board
    counts, oracles = market.electorate.counts, len(market.offer.bricks) > 0
    least, multipliers, stride = node.least, node.multipliers, search.stride if oracles else np.inf
    values, short, began = search.reach.values, np.zeros(len(verdict)), board[CLOCK]
    if not len(rows):
        rows = with_broken(rows, verdict, circuit, layout, search.reach, values, 0)
    while True:
        pool, amounts = search.pool[0], np.empty(0)
        table = table_of(pool, counts, layout, circuit.forms, rows)
        # New options will lower the bound again, so with oracles it must overshoot.
        ceiling = board[BELOW] + (max(board[BELOW] - least, 1) if oracles else 0)
        lp = relax_sifted(table, multipliers, ceiling, stride, search.pulse)
        multipliers, bound, found, wider, gate = lp.multipliers, lp.bound, 0, rows, -1
        board[CLOCK] += 1
        board[WORK] += 1
        if lp.status == SOLVED:
            amounts = mix_of(table, lp.basis)
            values = _values(search, amounts)
            wider = with_broken(rows, verdict, circuit, layout, search.reach, values, 0)
            short = shortfalls(verdict, circuit, search.reach, values)
            gate = gate_to_guess(verdict, circuit, short)
        widened, wanted = tightness(wider) != tightness(rows), rounded_up(lp.bound)
        if oracles and lp.status == SOLVED and (widened or (gate >= 0 and wanted <= least)):
            bound = Bound(board[FLOOR], -np.inf)
        elif oracles:
            make_offer(market.offer, layout, circuit.forms, rows, table, multipliers)
            found, saving = take_answers(market, search.pulse)
            bound, board[OVERFLOW] = Bound(bound.whole, bound.rest - saving), saving == np.inf
        least, rows = max(least, min(rounded_up(bound), INFINITE)), wider
        if least >= board[BELOW] or board[OVERFLOW] or expired(search.pulse):
            return Relaxed(least, bound, rows, multipliers, np.empty(0), values, short, -1, 0)
        enough = wanted <= (least if gate >= 0 else rounded_up(bound)) and node.attempts < 2
        if found and not (lp.status == SOLVED and enough):
            search.pool[0] = replenished(pool, market.offer, found, board[CLOCK], _patience(search, began))
            stride *= 3 if lp.status == STRODE else 1
        elif oracles and lp.status == STRODE and stride < 1e30:
            stride *= 3
        elif not widened:
            reach = first_reach(table, lp) if lp.status != CUT_OFF and gate < 0 else 1
            return Relaxed(least, bound, rows, multipliers, amounts, values, short, gate, reach)


@kernel
def _values(search: Search, amounts: Floats) -> Floats:
    """Count only the bricks that leave their first option, and note which options are in use."""
    pool, moved, counts = search.pool[0], amounts.copy(), search.market.electorate.counts
    for o in range(len(amounts)):
        pool.used[o] = search.board[CLOCK] if amounts[o] > 0 else pool.used[o]
    for j in range(len(counts)):
        moved[pool.start[j]] -= counts[j]
    return values_of(search.circuit.forms, tally_of(pool, search.layout, moved, search.reach.tally))


@kernel
def _patience(search: Search, began: int) -> int:
    """Options that were last used before this time may go. None that the present node has met does, so it ends."""
    board, pool = search.board, search.pool[0]
    if len(pool.price) < len(pool.start) + 3 * len(search.market.offer.bricks) + 200:
        return 0
    board[PURGED] = (board[PURGED] + began) // 2
    return int(board[PURGED])
