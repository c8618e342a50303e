"""The integer choice at a node whose relaxed answer meets the goal."""

from typing import NamedTuple

import numpy as np

from multibribery.solver.arrays import Floats, Ints
from multibribery.solver.engines.nfold.columns import near_pool
from multibribery.solver.engines.nfold.forms import values_of
from multibribery.solver.engines.nfold.logic import shortfalls
from multibribery.solver.engines.nfold.reach import tally_of
from multibribery.solver.engines.nfold.relaxing import Relaxed
from multibribery.solver.engines.nfold.rows import table_of, with_broken
from multibribery.solver.engines.nfold.state import BELOW, COST, FLOOR, WORK, Search
from multibribery.solver.engines.nfold.tree import Node
from multibribery.solver.jit import kernel
from multibribery.solver.nfold.bound import room_below
from multibribery.solver.nfold.integers import INFINITE
from multibribery.solver.nfold.search import cheapest_choice
from multibribery.solver.nfold.table import copy_into

# What a first attempt may take; each further one gets four times as much.
_LPS, _LABELS = 200, 32
_MOST_LABELS = 2**16
# Rows that so few ballots could break are likely to matter.
_NEAR = 2


class Attempt(NamedTuple):
    least: int
    rows: Ints
    reach: int
    cut_short: bool
    short: Floats  # of the gates, under a choice that meets the rows and misses the goal; else empty


@kernel
def settle(search: Search, node: Node, verdict: Ints, relaxed: Relaxed) -> Attempt:
    """With oracles, first try the options at hand, and then all that fit under a cost a little above the bound."""
    circuit, layout, market, board = search.circuit, search.layout, search.market, search.board
    oracles, least, growth = len(market.offer.bricks) > 0, relaxed.least, 4 ** min(node.attempts, 20)
    rows = with_broken(relaxed.rows, verdict, circuit, layout, search.reach, relaxed.values, _NEAR)
    reach = node.reach if node.reach else min(relaxed.reach, 1 + (least - board[FLOOR]) // 16)
    cut_short = False
    for listing in range(0 if oracles and not node.reach else 1, 2):
        pool, complete, budget = search.pool[0], not oracles, _LPS * growth if listing else 4 * len(rows) + 8
        within = board[BELOW] - least <= 4 * reach or not oracles
        below = board[BELOW] if within else least + (reach if listing else 4 * reach)
        if oracles and listing:
            room, most = room_below(relaxed.bound, below), min(_LABELS * growth, _MOST_LABELS)
            pool, complete = near_pool(pool, market, layout, circuit.forms, rows, room, most, search.pulse)
        table = table_of(pool, market.electorate.counts, layout, circuit.forms, rows)
        choice = cheapest_choice(table, relaxed.multipliers, least, below, budget, search.pulse)
        board[WORK] += choice.work // 4
        least = max(least, choice.least) if complete else least
        cut_short = least < min(choice.cost, below)
        if choice.cost < INFINITE:
            amounts = np.empty(len(choice.taken))
            copy_into(amounts, choice.taken)
            values = values_of(circuit.forms, tally_of(pool, layout, amounts, np.zeros(circuit.forms.entries)))
            short = shortfalls(verdict, circuit, search.reach, values)
            if short[-1] == 0 and choice.cost < board[BELOW]:
                board[BELOW] = board[COST] = choice.cost
                search.best.clear()
                search.best.append((pool, choice.taken))
            elif short[-1] > 0 and listing:
                rows = with_broken(rows, verdict, circuit, layout, search.reach, values, 0)
                return Attempt(least, rows, reach, cut_short, short)
        if least >= board[BELOW]:
            break
    return Attempt(least, rows, reach if cut_short else min(2 * reach, INFINITE // 8), cut_short, np.empty(0))
