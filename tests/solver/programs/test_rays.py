"""Programs with missing bounds."""

from collections import Counter

import numpy as np
import pytest
from support.programs import assert_solves, random_program

from multibribery.solver import NFold, solve_nfold

METHODS = ["tables", "graver"]


def opened(seed):
    data, rng = random_program(seed, coefficient=2, most_bricks=2), np.random.default_rng(seed)
    shape = data["lower"].shape
    lower = np.where(rng.random(shape) < 0.2, -np.inf, data["lower"])
    return data | {"lower": lower, "upper": np.where(rng.random(shape) < 0.6, np.inf, data["upper"])}


def value_within(data, radius):
    clipped = {side: np.clip(data[side], -radius, radius) for side in ("lower", "upper")}
    return solve_nfold(NFold(**data | clipped)).value


def test_the_answer_is_the_limit_of_growing_boxes():
    seen = Counter()
    for seed in range(200):
        data = opened(seed)
        near, far = value_within(data, 100), value_within(data, 300)
        result = solve_nfold(NFold(**data))
        seen[result.status] += 1
        if near == far:
            assert_solves(data, result, far)
        else:
            assert (result.status, result.value, result.x) == ("unbounded", None, None), data
    assert min(seen[status] for status in ("optimal", "infeasible", "unbounded")) >= 20


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("D", "b_global", "lower", "weights", "status", "value"),
    [
        ([[2, -2]], [1], 0, [[-1, 0]], "infeasible", None),  # the relaxation is unbounded
        ([[2, -2]], [4], 0, [[-1, 0]], "unbounded", None),
        ([[2, -2, 1]], [1], 0, [[0, 0, 1]] * 2, "optimal", 1),  # the relaxation reaches 0 all along a ray
        ([[6, 10, 15]], [1], None, [[6, 10, 15]], "optimal", 1),
        ([[1, 1], [1, -1]], [1, 0], None, [[0, 0]] * 3, "infeasible", None),  # no single row shows it
        ([[3, -3, 1]], [2], [0, 0, 0], [[1, -1, 1]], "optimal", 2),
    ],
)
def test_where_the_relaxation_misleads(method, D, b_global, lower, weights, status, value):
    result = solve_nfold(NFold(D, [], b_global, [], lower, None, weights), method)
    assert (result.status, result.value) == (status, value)


@pytest.mark.parametrize("method", METHODS)
def test_a_large_covering_program_without_upper_bounds(method):
    """Each brick buys packs of 3 and of 5 for its demand; there are as many of one kind as of the other."""
    demands = np.arange(40)[:, None] % 7 + 4
    data = {"D": [[1, -1, 0]], "A": [[3, 5, -1]], "b_global": [0], "b_local": demands, "lower": 0, "weights": [4, 6, 0]}
    result = solve_nfold(NFold(upper=None, **data), method)
    assert (result.status, result.value) == ("optimal", solve_nfold(NFold(upper=30, **data)).value)
