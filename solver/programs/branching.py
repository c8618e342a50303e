"""Branch and price, for bricks with too many solutions to list.

The kernel finishes any node in which few solutions fit the gap to the bound. The others are split, on
the sum of all bricks first, since bricks can stand in for each other.
"""

import heapq
import math
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from multibribery.solver.arrays import Floats, Ints
from multibribery.solver.programs.bounded import Answer, Program, Timeout
from multibribery.solver.programs.lattice import branching_forms
from multibribery.solver.programs.master import Cuts, Master, Menu
from multibribery.solver.programs.parts import Part
from multibribery.solver.programs.pricing import Priced, generate, restrict, within_gap

LISTING_NODES = 2000
FRACTIONAL = 1e-5
DIVE_NODES_PER_VARIABLE = 2


class _Node(NamedTuple):
    least: int
    bounds: tuple[tuple[int, int, int, int], ...]  # a brick, a column, and its new lower and upper bound
    cuts: Cuts
    menus: list[Menu]
    multipliers: Floats


def branch_and_price(program: Program, parts: list[Part], least: int, below: int, deadline: float) -> Answer:
    """The cheapest point below a cost, knowing that none costs less than `least`."""
    search, later = _Search(program, parts, below, deadline), count(0, -1)
    # The search starts depth first, for a point to show if time runs out. After that the lowest bound is
    # first, and among equals the newest.
    stack, patience = [_Node(least, (), {}, [], np.zeros(0))], DIVE_NODES_PER_VARIABLE * program.weights.size
    heap: list[tuple[int, int, _Node]] = []
    while stack or (heap and heap[0][0] < search.below):
        try:
            stack += search.open(stack.pop() if stack else heapq.heappop(heap)[2])
        except Timeout:
            bounds = [*(node.least for node in stack), *(entry[0] for entry in heap[:1])]
            return Answer(search.best, False, min([search.below, search.least, *bounds]))
        if search.best is not None or (patience := patience - 1) < 0:
            for node in stack:
                heapq.heappush(heap, (node.least, next(later), node))
            stack.clear()
    return Answer(search.best, True)


class _Search:
    def __init__(self, program: Program, parts: list[Part], below: int, deadline: float) -> None:
        self.program, self.parts, self.below, self.deadline = program, parts, below, deadline
        self.best: Ints | None = None
        self.least = 0  # in the node that is open

    def open(self, node: _Node) -> list[_Node]:
        """Bound the node, and return its children, the most hopeful last."""
        self.least, program = node.least, _narrowed(self.program, node)
        if (menus := restrict(program, self.parts, node.menus, self.deadline)) is None:
            return []
        master = Master(program, node.cuts)
        priced, menus = generate(master, self.parts, menus, node.multipliers, self.below, self.deadline)
        self.least = max(self.least, priced.least)
        if priced.x is not None:
            self._offer(np.rint(priced.x).astype(np.int64))
        self._deepen(master, priced)
        if self.least >= self.below:
            return []
        node = _Node(self.least, node.bounds, node.cuts, menus, priced.multipliers)
        children = [] if priced.x is None else _split_sums(node, self._forms, priced.x)
        return children or _split_variable(node, program, priced.x)

    @cached_property
    def _forms(self) -> Ints:
        return branching_forms(self.program)

    def _deepen(self, master: Master, priced: Priced) -> None:
        """Search ever wider gaps with the kernel, for as long as their solutions can be listed."""
        while self.least < self.below:
            limit = min(self.below, 2 * self.least - priced.least + 1)
            if (menus := within_gap(master, self.parts, priced, limit, LISTING_NODES, self.deadline)) is None:
                return
            answer = master.search(menus, self.least, limit, self.deadline)
            if answer.x is not None:
                self._offer(answer.x)
            if not answer.proved:
                raise Timeout
            self.least = limit

    def _offer(self, x: Ints) -> None:
        if self.program.admits(x) and self.program.value(x) < self.below:
            self.best, self.below = x, self.program.value(x)


def _narrowed(program: Program, node: _Node) -> Program:
    lower, upper = program.lower.copy(), program.upper.copy()
    for brick, column, low, high in node.bounds:
        lower[brick, column], upper[brick, column] = low, high
    return program._replace(lower=lower, upper=upper)


def _split_sums(node: _Node, forms: Ints, x: Floats) -> list[_Node]:
    """Split three ways, above, below and at the nearest integer: the last fixes a value, so a dive is short."""
    values = forms @ x.sum(axis=0)
    for k in np.flatnonzero(_off(values) > FRACTIONAL):
        form, opposite, at = tuple(forms[k].tolist()), tuple((-forms[k]).tolist()), round(values[k])
        low, high = node.cuts.get(form, -math.inf), -node.cuts.get(opposite, -math.inf)
        if low < values[k] < high:
            sides = {form: at + 1}, {opposite: 1 - at}, {form: at, opposite: -at}
            return [node._replace(cuts={**node.cuts, **side}) for side in sides]
    return []


def _split_variable(node: _Node, program: Program, x: Floats | None) -> list[_Node]:
    width = program.upper - program.lower
    if x is not None and (fractional := (_off(x) > FRACTIONAL) & (width > 0)).any():
        i, j = divmod(int(np.argmax(fractional * (1 + np.abs(program.A).sum(axis=0)))), width.shape[1])
        at = int(np.clip(round(x[i, j]), program.lower[i, j], program.upper[i, j]))
    else:  # rounding has hidden what is wrong; halving the box is slow but sure
        i, j = divmod(int(width.argmax()), width.shape[1])
        at = int(program.lower[i, j] + width[i, j] // 2)
    ranges = (at + 1, int(program.upper[i, j])), (int(program.lower[i, j]), at - 1), (at, at)
    return [node._replace(bounds=(*node.bounds, (i, j, low, high))) for low, high in ranges if low <= high]


def _off(values: Floats) -> Floats:
    return np.asarray(np.abs(values - np.rint(values)))
