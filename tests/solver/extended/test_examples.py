"""The manual's models of bin packing and subset sum, as they stand there, against brute force."""

import random
import re
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from multibribery.solver import extended


@pytest.fixture(scope="module")
def manual():
    names = {"np": np, **vars(extended)}
    page = (Path(__file__).parents[3] / "docs" / "modelling.md").read_text("utf-8")
    for code in re.findall(r"```python\n(def .*?)```", page, re.DOTALL):
        exec(code, names)
    return names


def test_bin_packing(manual):
    verdicts = []
    for rng in map(random.Random, range(80)):
        sizes, bins = [rng.randint(1, rng.choice((9, 900))) for _ in range(rng.randint(1, 6))], rng.randint(1, 3)
        loads = [np.bincount(places, sizes).max() for places in product(range(bins), repeat=len(sizes))]
        capacity = int(min(loads)) + rng.choice((-1, -1, 0, 0, 3))
        places = manual["pack"](sizes, bins, capacity)
        verdicts.append(places is not None)
        assert verdicts[-1] == (min(loads) <= capacity)
        assert places is None or np.bincount(places, sizes).max() <= capacity
    assert 20 < sum(verdicts) < 60


def test_subset_sum(manual):
    verdicts = []
    for rng in map(random.Random, range(80)):
        top = rng.choice((9, 100, 10**6))
        numbers, sums = [rng.randint(1, top) for _ in range(rng.randint(1, 10))], {0}
        for number in numbers:
            sums |= {partial + number for partial in sums}
        wanted = rng.choice(sorted(sums)) + rng.choice((0, 1, 1))
        places = manual["subset_sum"](numbers, wanted)
        verdicts.append(places is not None)
        assert verdicts[-1] == (wanted in sums)
        assert places is None or sum(numbers[place] for place in places) == wanted
    assert 20 < sum(verdicts) < 60
