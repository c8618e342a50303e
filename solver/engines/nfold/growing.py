"""The search itself: take the node of least bound, relax it, and then guess or settle it."""

import numpy as np

from multibribery.solver.arrays import Ints
from multibribery.solver.bricks.layout import Layout
from multibribery.solver.bricks.options import Pool
from multibribery.solver.bricks.stock import Stock
from multibribery.solver.engines.nfold.cases import cases_of
from multibribery.solver.engines.nfold.circuit import Circuit
from multibribery.solver.engines.nfold.columns import Market
from multibribery.solver.engines.nfold.guessing import guess, split
from multibribery.solver.engines.nfold.logic import Facts, gate_to_guess, propagate
from multibribery.solver.engines.nfold.reach import reach_of
from multibribery.solver.engines.nfold.relaxing import relax_node
from multibribery.solver.engines.nfold.settling import Attempt, settle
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
from multibribery.solver.engines.nfold.tree import Node, Step, lines_of, pop, push, recall, steps_from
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
            _visit(search, steps, node, stack)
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


@kernel
def _visit(search: Search, steps: list[Step], node: Node, stack: list[Node]) -> None:
    """Put what is left of a node on the stack, the most hopeful part last."""
    circuit, board = search.circuit, search.board
    verdict, rows = recall(steps, node, len(circuit.kind))
    facts = Facts(verdict, search.reach.low.copy(), search.reach.high.copy())
    if not propagate(facts, circuit, search.reach):
        return
    board[GUESSES] += node.reach == 0
    relaxed = relax_node(search, node, verdict, rows)
    attempt, gate = Attempt(relaxed.least, relaxed.rows, node.reach, False, relaxed.short), relaxed.gate
    if gate < 0 and relaxed.reach:
        attempt = settle(search, node, verdict, relaxed)
        gate = gate_to_guess(verdict, circuit, attempt.short) if len(attempt.short) else -1
    if attempt.least >= board[BELOW]:
        return
    attempts = node.attempts + (attempt.cut_short and not len(attempt.short))
    node = Node(attempt.least, attempts, node.order, node.step, attempt.reach, attempt.rows, relaxed.multipliers)
    others_wait = attempt.cut_short and len(relaxed.amounts) > 0 and board[SPLIT_INTO] < INFINITE
    if gate >= 0:
        guess(search, steps, stack, node, facts, attempt.short, gate)
    elif not (others_wait and split(search, steps, stack, node, relaxed.amounts, relaxed.values)):
        stack.append(node)
