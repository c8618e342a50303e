"""Bricks of equal weights, merged into one by adding them up.

The merged program is a relaxation that has none of their symmetry. Where it is small the oracle solves
it whole, and if its optimum can be dealt out to the bricks again, that is the optimum.
"""

import math

import numpy as np

from multibribery.solver.arrays import Floats, Ints
from multibribery.solver.programs.bounded import Answer, Program, check_time
from multibribery.solver.programs.oracle import Block, Query, cheapest
from multibribery.solver.programs.parts import distinct_rows
from multibribery.solver.programs.standard import MAX_NUMBER

MAX_VARIABLES = 48
MAX_ROWS = 24
NODES = 4000


def solve_merged(program: Program, below: int, deadline: float) -> Answer:
    """The proved answer if merging gives it, and else at most a bound."""
    (n, t), r, s = program.weights.shape, len(program.D), len(program.A)
    firsts, group_of = distinct_rows(program.weights)
    groups, reach = len(firsts), np.maximum(-program.lower, program.upper)
    too_large = groups * t > MAX_VARIABLES or r + groups * s > MAX_ROWS
    if groups == n or too_large or (np.abs(program.weights) * reach).sum() > MAX_NUMBER:
        return Answer(None, False)
    members = (group_of == np.arange(groups)[:, None]).astype(np.int64)
    matrix = np.vstack([np.tile(program.D, groups), np.kron(np.eye(groups, dtype=np.int64), program.A)])
    rhs = np.concatenate([program.b_global, (members @ program.b_local).ravel()])
    box = np.stack([(members @ program.lower).ravel(), (members @ program.upper).ravel()])
    cost = program.weights[firsts].ravel().astype(np.float64)
    best, bound, ended = cheapest(Block.of(matrix), rhs, cost, box, Query(float(below - 1), 1.0, NODES))
    if not ended:
        return Answer(None, False, math.ceil(bound) if math.isfinite(bound) else None)
    if not len(best):
        return Answer(None, True)
    x = np.empty((n, t), np.int64)
    dealt = all(
        _deal(program, np.flatnonzero(bricks), total, x, deadline)
        for bricks, total in zip(members, best.reshape(groups, t), strict=True)
    )
    return Answer(x, True) if dealt else Answer(None, False, int(cost @ best[0]))


def _deal(program: Program, bricks: Ints, total: Ints, x: Ints, deadline: float) -> bool:
    """Give each brick a solution near its share of what is left, the smallest brick first."""
    block = Block.of(program.A)
    sizes = np.abs(program.b_local[bricks] - program.lower[bricks] @ program.A.T).sum(axis=1) + 1e-9
    bricks, sizes = bricks[np.argsort(sizes)], np.sort(sizes)
    floor, ceiling = program.lower[bricks].sum(axis=0), program.upper[bricks].sum(axis=0)
    for i, fraction in zip(bricks, sizes / sizes[::-1].cumsum()[::-1], strict=True):
        check_time(deadline)
        lower, upper = program.lower[i], program.upper[i]
        share = lower + fraction * (total - floor)
        floor, ceiling = floor - lower, ceiling - upper
        box = np.array([np.maximum(lower, total - ceiling), np.minimum(upper, total - floor)])
        if (solution := _near(block, program.b_local[i], box, share)) is None:
            return False
        x[i], total = solution, total - solution
    return True


def _near(block: Block, rhs: Ints, box: Ints, point: Floats) -> Ints | None:
    centre, radius = np.clip(np.rint(point).astype(np.int64), box[0], box[1]), 1
    while True:
        window = np.array([np.maximum(box[0], centre - radius), np.minimum(box[1], centre + radius)])
        found = cheapest(block, rhs, np.zeros(len(point)), window, Query(0.0, 1.0, NODES))[0]
        if len(found) or (window == box).all():
            return found[0] if len(found) else None
        radius *= 3
