import re

import numpy as np
import pytest

from multibribery.solver import InputError
from multibribery.solver.extended import Model, ModelError, bool_m, sgn_m, split, total


@pytest.fixture
def model():
    return Model(bricks=2)


def test_width_and_height_count_each_operation_once(model):
    x, y = model.variable("x", -3, 3), model.variable("y", 0, 1)
    assert (model.extended_width, model.height) == (0, 0)
    nonzero = bool_m(x, 5)
    model.add(nonzero | ~y == 1)
    model.add(total(nonzero) <= 1)
    assert (model.extended_width, model.height) == (4, 5)
    model.add(total(x) != 1)
    assert (model.extended_width, model.height) == (5, 7)


@pytest.mark.parametrize("value", [-3, 0, 3])
def test_the_operations_admit_both_ends_of_their_range(model, value):
    x = model.variable("x", -3, 3)
    model.add(x == value)
    model.minimize(10 * bool_m(x, 3) + sgn_m(x, 3))
    assert model.solve().value == 2 * (10 * bool(value) + np.sign(value))


def test_a_copy_takes_constraints_of_its_own(model):
    x = model.variable("x", 0, None)
    model.minimize(-x)
    bounded = model.copy()
    bounded.add(total(x) < 8)
    assert bounded.solve()[total(x) + 1] == 8
    with pytest.raises(InputError, match="the status is unbounded"):
        model.solve()[x]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda m, x, z: m.add([1, 2] * x <= 3), "'[1, 2]*x <= 3': it is not uniform: the coefficient of x"),
        (lambda m, x, z: m.add(total(np.array([1, 2]) * x) == 3, "weight"), "constraint 'weight': it is not uniform"),
        (lambda m, x, z: m.add(total(x) <= z), "'total(x) <= z': total(x) with -z is not uniform"),
        (lambda m, x, z: total(x) <= [1, 2], "total(x) with a number for each brick is not uniform"),
        (lambda m, x, z: bool_m(total(x)), "bool of total(x) is not uniform"),
        (lambda m, x, z: sgn_m([1, 2] * x), "sgn of [1, 2]*x is not uniform"),
        (lambda m, x, z: bool_m(2 * x - z, 6), "2*x - z outgrows bool_6: it ranges from -1 to 8"),
        (lambda m, x, z: sgn_m(x - [0, 9], 8), "x + [0, -9] outgrows sgn_8"),
        (lambda m, x, z: bool_m(x < z, 3), "x - z outgrows bool_3"),
        (lambda m, x, z: bool_m(m.variable("free", 0, None)), "free ranges from 0 to inf"),
        (lambda m, x, z: m.add(total(m.variable("free", 0, None)) != 1), "!= needs a bounded expression"),
        (lambda m, x, z: z | x, "'or' takes binary expressions, but x ranges from 0 to 4"),
        (lambda m, x, z: ~sgn_m(x - 1), "but sgn_3(x - 1) ranges from -1 to 1"),
        (lambda m, x, z: split(z, x), "split takes binary expressions"),
        (lambda m, x, z: x * z, "(x) * (z) is not linear"),
        (lambda m, x, z: m.add(0 <= x <= 3), "one comparison at a time"),
        (lambda m, x, z: z and z, "write ~, | and &"),
        (lambda m, x, z: z | (x > 1), "its truth value is bool_m(x > 1)"),
        (lambda m, x, z: (x > 1) | (x < 1), "its truth value is bool_m(x > 1)"),
        (lambda m, x, z: m.add(x), "a constraint is a comparison"),
        (lambda m, x, z: m.add(Model(2).variable("x", 0, 1) == z), "x is a variable of another model"),
        (lambda m, x, z: m.variable("x", 0, 1), "a name of its own"),
        (lambda m, x, z: m.variable("y", [0, 2], 1), "above its upper bound in brick 1"),
        (lambda m, x, z: x + np.arange(3), "one for each of the 2 bricks"),
        (lambda m, x, z: x * 10**8 * 10**8, "beyond the limit"),
    ],
)
def test_what_is_refused_is_named(model, build, message):
    with pytest.raises(ModelError, match=re.escape(message)):
        build(model, model.variable("x", 0, 4), model.variable("z", 0, 1))


def test_a_long_chain_of_shared_operations_is_rewritten_and_shown(model):
    z = chain = model.variable("z", 0, 1)
    for _ in range(1200):
        chain = chain | chain
    model.add(chain == [1, 0])
    assert model.solve()[z].tolist() == [1, 0]
    assert len(repr(chain)) < 200
