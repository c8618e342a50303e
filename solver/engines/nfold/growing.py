"""The search itself: visit the node of least bound, and now and then plunge from it."""

import numpy as np

from multibribery.solver.arrays import Ints
from multibribery.solver.bricks.layout import Layout
from multibribery.solver.bricks.options import Pool
from multibribery.solver.bricks.stock import Stock
from multibribery.solver.engines.nfold.cases import cases_of
from multibribery.solver.engines.nfold.circuit import Circuit
from multibribery.solver.engines.nfold.columns import Market
from multibribery.solver.engines.nfold.reach import reach_of
from multibribery.solver.engines.nfold.state import (
    BELOW,
    COST,
    ENOUGH,
    FLOOR,
    GUESSES,
    LEAST,
    OVERFLOW,
    SPLIT_INTO,
    WORK,
    Search,
)
from multibribery.solver.engines.nfold.tree import Node, lines_of, pop, push, steps_from
from multibribery.solver.engines.nfold.visiting import visit
from multibribery.solver.jit import kernel
from multibribery.solver.nfold.integers import INFINITE
from multibribery.solver.nfold.pulse import Pulse, expired

# Past this many open nodes the search goes depth first, which takes no more memory.
_MOST_OPEN = 300_000


@kernel
def grow(
    layout: Layout,
    circuit: Circuit,
    market: Market,
    stock: Stock,
    lines: Ints,
    heads: Ints,
    board: Ints,
    pulse: Pulse,
) -> tuple[Pool, Ints, Ints, Ints]:
    """Search from some nodes, each a last step among `lines` and a bound.

    Return the best bribery, if `board[COST]` says that there is one, and the steps and nodes still open.
    """
    reach = reach_of(circuit, layout, stock.pool, market.electorate.counts, stock.oracles)
    best, steps = [(stock.pool, stock.oracles)], steps_from(lines)
    cases = cases_of(circuit, layout, reach, market.electorate)
    search = Search(layout, circuit, reach, cases, market, pulse, board, stock.typical, [stock.pool], best)
    no_rows = np.empty((0, 4), np.int64)
    heap = [Node(0, 0, 0, 0, 0, no_rows, np.empty(0)) for _ in range(0)]
    stack = [Node(max(head[1], board[FLOOR]), 0, 0, head[0], 0, no_rows, np.empty(0)) for head in heads]
    patience = plunged = 0
    while True:
        if (patience <= 0 and len(heap) < _MOST_OPEN) or _must_stop(board, len(heap) + len(stack), pulse):
            while len(stack):
                push(heap, stack.pop())
        if not len(stack):
            if not len(heap) or heap[0].least >= board[BELOW] or _must_stop(board, len(heap), pulse):
                break
            stack.append(pop(heap))
            board[LEAST] = stack[0].least
            # A plunge looks for a bribery. It follows the most hopeful guesses until a few have failed.
            patience = (
                3 if 4 * plunged <= board[WORK] or (board[COST] == INFINITE and 2 * plunged <= board[WORK]) else 0
            )
        node, size, work, cost = stack.pop(), len(stack), board[WORK], board[COST]
        if node.least < board[BELOW]:
            visit(search, steps, node, stack)
        plunged += (board[WORK] - work) * (patience > 0)
        failed = len(stack) == size or stack[-1].attempts > 0
        patience = 0 if board[COST] < cost else patience - failed
    return best[0][0], best[0][1], lines_of(steps), _heads_of(heap)


@kernel
def _must_stop(board: Ints, open_nodes: int, pulse: Pulse) -> bool:
    split = board[GUESSES] > 0 and open_nodes >= board[SPLIT_INTO]
    return bool(split or board[COST] <= board[ENOUGH] or board[OVERFLOW] > 0 or expired(pulse))


@kernel
def _heads_of(heap: list[Node]) -> Ints:
    heads = np.empty((len(heap), 2), np.int64)
    for at in range(len(heap)):
        heads[at, 0], heads[at, 1] = heap[at].step, heap[at].least
    return heads
