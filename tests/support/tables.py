"""Seeded tables of options, and naive ways to solve them."""

from itertools import combinations_with_replacement, pairwise, product

import numpy as np
from scipy.optimize import linprog

from multibribery.solver.nfold.table import Table


def random_table(seed, bricks=4, most=2):
    """Most are feasible. Small ranges make ties, equal bricks and common factors likely."""
    rng = np.random.default_rng(seed)
    start = np.cumsum([0, *rng.integers(1, 4, bricks)])
    counts, rows, options = rng.integers(1, most + 1, bricks), rng.integers(1, 4), start[-1]
    cost = rng.integers(-1, rng.choice([2, 30]), options) * rng.choice([1, 1, 3])
    coef = rng.integers(-2, 4, (rows, options)) * rng.choice([1, 1, 2], (rows, 1))
    rhs = coef[:, rng.integers(start[:-1], start[1:])] @ counts + rng.integers(-2, 2, rows)
    return Table(start, counts, cost, coef, rhs, np.arange(options))


def brick_of(table):
    return np.repeat(np.arange(len(table.counts)), np.diff(table.start))


def choices(table):
    """Every choice that meets the rows, one a line."""
    by_brick = [
        combinations_with_replacement(range(first, end), count)
        for (first, end), count in zip(pairwise(table.start), table.counts, strict=True)
    ]
    picks = [np.array([o for part in parts for o in part], np.int64) for parts in product(*by_brick)]
    every = np.array([np.bincount(pick, minlength=len(table.cost)) for pick in picks])
    return every[(every @ table.coef.T >= table.rhs).all(axis=1)]


def optimum(table, paid=0):
    return min((paid + choices(table) @ table.cost).tolist(), default=None)


def relaxed_optimum(table):
    member = brick_of(table) == np.arange(len(table.counts))[:, None]
    return linprog(table.cost, -table.coef, -table.rhs, member, table.counts).fun


def dual_value(table, multipliers):
    net = table.cost - multipliers @ table.coef
    return multipliers @ table.rhs + np.minimum.reduceat(net, table.start[:-1]) @ table.counts


def assert_is_choice(table, taken, tolerance=0):
    assert (taken >= -tolerance).all()
    assert (abs(np.add.reduceat(taken, table.start[:-1]) - table.counts) <= tolerance).all()
    assert (table.coef @ taken >= table.rhs - tolerance).all()
