"""Seeded n-fold programs, as the keywords of `NFold`, and their optima by brute force."""

from itertools import product

import numpy as np


def random_program(seed, width=3, coefficient=3, most_bricks=4):
    """About one in three is infeasible. Half of them have bricks of equal weights."""
    rng = np.random.default_rng(seed)
    n, r, s, t = rng.integers(1, most_bricks + 1), rng.integers(0, 3), rng.integers(0, 3), rng.integers(1, 5)
    D, A = (rng.integers(-coefficient, coefficient + 1, (k, t)) * (rng.random((k, t)) < 0.75) for k in (r, s))
    lower = rng.integers(-2, 2, (n, t))
    upper = lower + rng.integers(0, width + 1, (n, t))
    planted = rng.integers(lower, upper + 1)
    return {
        "D": D,
        "A": A,
        "b_global": D @ planted.sum(axis=0) + rng.integers(-2, 3, r) * (rng.random() < 0.5),
        "b_local": planted @ A.T + rng.integers(-1, 2, (n, s)) * (rng.random() < 0.1),
        "lower": lower,
        "upper": upper,
        "weights": np.broadcast_to(rng.integers(-5, 6, (rng.choice([1, n]), t)), (n, t)),
    }


def scheduling(seed, machines, sizes, capacity, load):
    """Jobs of a few sizes go on machines, or are dropped at a price. `load` is their length over the capacity."""
    rng, k = np.random.default_rng(seed), len(sizes)
    capacities = rng.integers(capacity // 4, capacity + 1, (machines, 1))
    shares = rng.random(k) + 0.05
    jobs = (shares * load * capacities.sum() / (shares @ sizes)).astype(int)
    return {
        "D": np.hstack([np.eye(k, dtype=int), np.eye(k, dtype=int), np.zeros((k, 1), int)]),
        "A": np.array([[*sizes, *[0] * k, 1]]),
        "b_global": jobs,
        "b_local": capacities,
        "lower": np.zeros((machines, 2 * k + 1), int),
        "upper": np.hstack([np.tile(jobs, (machines, 2)), capacities]),
        "weights": np.tile([*[0] * k, *rng.permutation(sizes), 0], (machines, 1)),
    }


def brick_solutions(A, rhs, lower, upper):
    box = np.array(list(product(*(range(low, high + 1) for low, high in zip(lower, upper, strict=True)))))
    return box[(box @ A.T == rhs).all(axis=1)]


def optimum(data):
    """The least value, or None. Of the ways to each sum of the global rows, the cheapest is kept."""
    cost_of = {(0,) * len(data["D"]): 0}
    for rhs, lower, upper, weights in zip(*(data[k] for k in ("b_local", "lower", "upper", "weights")), strict=True):
        points, before, cost_of = brick_solutions(data["A"], rhs, lower, upper), cost_of, {}
        options = set(zip(map(tuple, (points @ data["D"].T).tolist()), (points @ weights).tolist(), strict=True))
        for (sums, cost), (added, price) in product(before.items(), options):
            after = tuple(a + b for a, b in zip(sums, added, strict=True))
            cost_of[after] = min(cost + price, cost_of.get(after, cost + price))
    return cost_of.get(tuple(data["b_global"]))


def assert_solves(data, result, value):
    """The result proves this value, with a point that has it."""
    assert (result.status, result.value) == ("infeasible" if value is None else "optimal", value), data
    if value is not None:
        x = result.x
        assert (data["D"] @ x.sum(axis=0) == data["b_global"]).all()
        assert (x @ data["A"].T == data["b_local"]).all()
        assert (data["lower"] <= x).all()
        assert (x <= data["upper"]).all()
        assert (data["weights"] * x).sum() == result.lower_bound == value
