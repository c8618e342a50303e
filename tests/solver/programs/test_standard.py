import numpy as np
import pytest

from multibribery.solver import InputError, NFold

GOOD = {
    "D": [[1, 0]],
    "A": [[1, -4]],
    "b_global": [2],
    "b_local": [[1], [1], [1]],
    "lower": [0, None],
    "upper": None,
    "weights": [[1, 2], [3, 4], [5, 6]],
}


def test_shared_rows_and_missing_bounds_are_spread_over_the_bricks():
    program = NFold(**GOOD)
    assert (program.n, program.r, program.s, program.t, program.largest_coefficient) == (3, 1, 1, 2, 4)
    assert program.lower.tolist() == [[0, -np.inf]] * 3
    assert program.upper.tolist() == [[np.inf, np.inf]] * 3


@pytest.mark.parametrize("b_local", [[], [[], [], []]])
def test_there_may_be_no_rows(b_local):
    program = NFold(**GOOD | {"D": [], "A": [], "b_global": [], "b_local": b_local})
    assert (program.D.shape, program.A.shape, program.b_local.shape) == ((0, 2), (0, 2), (3, 0))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"A": [[1, 2, 3]]}, "A must be a list of rows with t = 2"),
        ({"D": [[1, 0], [1]]}, "D must be a rectangular array"),
        ({"D": [["1", 0]]}, "D must be a rectangular array"),
        ({"D": [[0.5, 0]]}, "D must hold integers"),
        ({"b_global": [1, 2]}, r"b_global must have the shape \(1,\)"),
        ({"b_local": [1, 1, 1]}, r"b_local must have the shape \(3, 1\)"),
        ({"weights": [[1, 2]] * 2}, r"weights must have the shape \(3, 2\)"),
        ({"weights": [[1, None]] * 3}, "weights must hold integers"),
        ({"lower": np.inf}, "lower must hold integers, or None"),
        ({"upper": 10**400}, "Use None for a missing bound"),
        ({"b_local": [1], "weights": [1, 2]}, "no bricks"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(InputError, match=message):
        NFold(**GOOD | change)
