"""The cheapest integer choice in a table: branch and bound, deepening on cost."""

from typing import NamedTuple

import numpy as np

from multibribery.solver.arrays import Floats, Ints
from multibribery.solver.jit import kernel, leaf
from multibribery.solver.nfold.branching import Node, candidates, child_of, gain_of, open_node, room_of
from multibribery.solver.nfold.integers import INFINITE, mix
from multibribery.solver.nfold.presolve import (
    Subproblem,
    fix_by_cost,
    nothing_fixed,
    shrink,
    whole_table,
    with_table,
)
from multibribery.solver.nfold.pulse import Pulse, expired
from multibribery.solver.nfold.simplex import SOLVED, Relaxation, mix_of
from multibribery.solver.nfold.symmetry import close_dominated, merge_bricks, share_out
from multibribery.solver.nfold.table import Table, dearest
from multibribery.solver.nfold.walk import walk

_BREADTH = 2
# With fewer options a dive is as quick as a walk.
_WALK_FROM = 200


class Choice(NamedTuple):
    """The best choice found, if `cost` is not `INFINITE`. No choice costs less than `least`."""

    taken: Ints  # (options,)
    cost: int
    least: int
    work: int  # the LPs that it took


@kernel
def cheapest_choice(table: Table, warm_start: Floats, least: int, below: int, budget: int, pulse: Pulse) -> Choice:
    """Search for a choice that costs less than `below`, knowing that none costs less than `least`.

    The search is over if it returns a `least` of `min(cost, below)`. It gives up after about `budget` LPs.
    """
    problem = shrink(whole_table(table, warm_start), nothing_fixed(table))
    below = min(below, INFINITE)
    cap = min(below, dearest(table) + 1)
    root = open_node(problem, 0, cap, pulse)
    best = Choice(problem.taken, INFINITE, max(least, root.least), 1)
    reach = first_reach(problem.table, root.relaxed)
    while best.least < min(best.cost, cap) and best.work < budget and not expired(pulse):
        limit = min(best.cost, cap, best.least + reach)
        found = _search_core(root, best.least, limit, budget - best.work, pulse)
        better = found if found.cost < best.cost else best
        best = Choice(better.taken, better.cost, max(best.least, found.least), best.work + found.work)
        reach = min(2 * max(reach, best.least - root.least), INFINITE // 2)
    return Choice(best.taken, best.cost, below if best.least >= cap else best.least, best.work)


@kernel
def first_reach(table: Table, relaxed: Relaxation) -> int:
    """A distance above the bound that lets in a few options for each row."""
    key, smallest = relaxed.basis.key, np.full(3 * len(table.rhs) + 3, np.inf)
    for j in range(len(table.counts)):
        for o in range(table.start[j], table.start[j + 1]):
            k = len(smallest) - 1
            if o != key[j] and relaxed.reduced[o] < smallest[k]:
                while k > 0 and smallest[k - 1] > relaxed.reduced[o]:
                    smallest[k] = smallest[k - 1]
                    k -= 1
                smallest[k] = relaxed.reduced[o]
    return max(int(min(smallest[-1], INFINITE / 2)), 1)


@kernel
def _search_core(root: Node, least: int, below: int, budget: int, pulse: Pulse) -> Choice:
    """Search among the options whose reduced cost fits under `below`."""
    table = root.problem.table
    fixing = nothing_fixed(table)
    fix_by_cost(fixing, table, root.relaxed.reduced, room_of(root, below))
    core = shrink(with_table(root.problem, table, root.relaxed.multipliers), fixing)
    fixing = nothing_fixed(core.table)
    close_dominated(fixing, core.table)
    core = shrink(core, fixing)
    merged = merge_bricks(core.table)
    untaken = np.zeros(len(merged.table.cost), np.int64)
    top = open_node(Subproblem(merged.table, core.warm_start, core.paid, untaken, core.cost_step), 0, below, pulse)
    found = _walk_from(top, least, below, budget, pulse)
    for breadth, most in (0, min(budget, 8 * len(core.table.rhs) + 8)), (_BREADTH, budget):
        if found.least < min(found.cost, below):
            proof = _depth_first(top, least, min(found.cost, below), most, breadth, pulse)
            better = proof if proof.cost < found.cost else found
            found = Choice(better.taken, better.cost, proof.least, found.work + proof.work)
    if found.cost < INFINITE:
        share_out(core.table, merged.image, found.taken, core.taken)
    return Choice(core.taken, found.cost, found.least, found.work + 1)


@kernel
def _walk_from(top: Node, least: int, below: int, budget: int, pulse: Pulse) -> Choice:
    """It takes a small share of the time that `budget` LPs would, and ends even if there is no end to those."""
    table = top.problem.table
    hopeful = top.relaxed.status == SOLVED and top.least < below and len(table.cost) >= _WALK_FROM
    walks = min(1 + budget * min(len(table.cost) / 50_000, 0.1), len(table.cost) / 20)
    for turn in range(int(walks) if hopeful else 0):
        taken, cost = _priced(top, walk(table, top.relaxed, below - top.problem.paid, mix(budget, turn), pulse))
        if cost < below or expired(pulse):
            return Choice(taken, cost if cost < below else INFINITE, least, 0)
    return Choice(top.problem.taken, INFINITE, least, 0)


@kernel
def _depth_first(top: Node, least: int, below: int, budget: int, breadth: int, pulse: Pulse) -> Choice:
    taken, cost, work = top.problem.taken, INFINITE, 0
    stack = [top]
    while len(stack) and least < below and work < budget and not expired(pulse):
        node = stack.pop()
        if node.least >= below:
            continue
        rounded, price = _round(node)
        if price < below:
            taken, cost, below = rounded, price, price
        if node.least < below and len(node.problem.table.counts):
            work += _branch(stack, node, breadth, below, pulse)
    lowest = below
    for node in stack:
        lowest = min(lowest, node.least)
    return Choice(taken, cost, max(least, lowest), work)


@kernel
def _branch(stack: list[Node], node: Node, breadth: int, below: int, pulse: Pulse) -> int:
    """Try the candidate splits, and push the two sides of the best, the more hopeful last. Return the work."""
    first, second, best_score, work = node, node, -1.0, 0
    for split in candidates(node, breadth):
        lower, upper = child_of(node, split, False, below, pulse), child_of(node, split, True, below, pulse)
        down, up = gain_of(lower, node), gain_of(upper, node)
        decisive = max(lower.least, upper.least) >= below
        score = np.inf if decisive else (down + 1e-3) * (up + 1e-3)
        work += 2
        if score > best_score * 1.01:
            first, second = (lower, upper) if down < up - 1e-3 else (upper, lower)
            best_score = score
        if decisive:
            break
    stack.append(second)
    stack.append(first)
    return work


@kernel
def _round(node: Node) -> tuple[Ints, int]:
    """The relaxed answer, rounded, and its cost; `INFINITE` unless that is a valid choice."""
    table = node.problem.table
    if node.relaxed.status != SOLVED:
        return node.problem.taken, INFINITE
    amounts, chosen = mix_of(table, node.relaxed.basis), np.empty(len(table.cost), np.int64)
    for o in range(len(chosen)):
        chosen[o] = int(np.floor(amounts[o] + 0.5))
    return _priced(node, chosen)


@kernel
def _priced(node: Node, chosen: Ints) -> tuple[Ints, int]:
    table = node.problem.table
    if not _is_valid(table, chosen):
        return node.problem.taken, INFINITE
    taken, cost = node.problem.taken.copy(), node.problem.paid
    for o in range(len(chosen)):
        taken[table.tag[o]] += chosen[o]
        cost += chosen[o] * table.cost[o]
    return taken, cost


@leaf
def _is_valid(table: Table, chosen: Ints) -> bool:
    for j in range(len(table.counts)):
        left = table.counts[j]
        for o in range(table.start[j], table.start[j + 1]):
            left -= chosen[o]
            if chosen[o] < 0:
                return False
        if left:
            return False
    for i in range(len(table.rhs)):
        total = 0
        for o in range(len(chosen)):
            total += chosen[o] * table.coef[i, o]
        if total < table.rhs[i]:
            return False
    return True
