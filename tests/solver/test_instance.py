import json
import pickle
import random
from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest
from support.brute_force import cheapest
from support.instances import random_instance

from multibribery.solver import FORBIDDEN, InputError, Instance, replay

GOOD = {"candidates": ["a", "b", "c"], "target": "c", "rule": {"name": "borda"}, "voters": [{"ranking": ["a"]}]}
JUNK = (
    *(None, True, -1, 0, 2, 1.5, 10**13 + 1, 10**30, -(10**30), 10**400, float("nan"), float("inf")),
    *("", "a", "borda", "1/0", "1e999999", [], [[]], [None], ["a", "a"], [["a", ["b"]]], [1, 2, 3], [[1] * 3] * 3),
    *({}, {"name": "copeland"}, {"name": []}, {"ranking": []}),
)


def test_json_round_trip_keeps_the_problem():
    for seed in range(60):
        data = random_instance(seed, m=3, entries=3)
        written = json.loads(json.dumps(Instance.from_dict(data).to_dict()))
        assert cheapest(written) == cheapest(data), data
        assert Instance.from_dict(written).to_dict() == written


def test_an_instance_can_be_pickled():
    instance = Instance.from_dict(random_instance(0, "copeland", "multi"))
    assert pickle.loads(pickle.dumps(instance)).to_dict() == instance.to_dict()


def test_defaults():
    assert Instance.from_dict(GOOD).to_dict() == GOOD | {
        "winner": "cowinner",
        "goal": "win",
        "ballots": "complete",
        "voters": [{"ranking": ["a", ["b", "c"]], "approved": 1}],
    }


def test_arrays_say_what_json_says():
    matrix = [[0, 4, 2], [3, 0, None], [1, 1, 0]]
    from_arrays = Instance.from_arrays(
        np.array([[0, 1, 2], [1, -1, -1]], np.int8),
        candidates=["a", "b", "c"],
        target="c",
        rule={"name": "k_approval", "k": 2},
        goal="lose",
        tied=[[False, False, True], [False, False, False]],
        count=[2, 5],
        active=[True, False],
        swap=matrix,
        push=[2, FORBIDDEN],
        influence=3,
        control=np.array([np.nan, -4.0]),
    )
    voters = [
        {"ranking": ["a", ["b", "c"]], "count": 2, "swap": matrix, "push": 2, "influence": 3},
        {"ranking": ["b"], "count": 5, "active": False, "swap": matrix, "influence": 3, "control": -4},
    ]
    data = GOOD | {"rule": {"name": "k_approval", "k": 2}, "goal": "lose", "voters": voters}
    assert from_arrays.to_dict() == Instance.from_dict(data).to_dict()
    assert (from_arrays.m, from_arrays.n) == (3, 7)


def test_one_swap_price_for_each_entry():
    instance = Instance.from_arrays([[0, 1], [1, 0]], target=1, rule="borda", swap=[7, None])
    assert [voter.get("swap") for voter in instance.to_dict()["voters"]] == [7, None]
    assert instance.candidates == ("c0", "c1")


def test_an_instance_does_not_change_with_the_arrays_it_was_made_from():
    rankings, swap, push = np.array([[0, 1]], np.int16), np.ones((1, 2, 2), np.int64), np.ones((1, 3), np.int64)
    instance = Instance.from_arrays(rankings, target=1, rule="borda", swap=swap, push=push)
    before = instance.to_dict()
    rankings[0], swap[:], push[:] = (1, 0), 9, 9
    assert instance.to_dict() == before


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"candidates": []}, "1 to 250 candidates"),
        ({"candidates": ["a", "c", "a"]}, "'a' twice"),
        ({"candidates": "abc"}, "list of names"),
        ({"target": "d"}, "unknown target"),
        ({"winner": "uniq"}, "Did you mean 'unique'"),
        ({"goal": None}, "unknown goal"),
        ({"ballots": "partial"}, "unknown ballots"),
        ({"winer": "unique"}, "Did you mean 'winner'"),
        ({"format": 2}, "format 2"),
        ({"rule": "Bordaa"}, "Did you mean 'borda'"),
        ({"rule": {"name": "borda", "k": 1}}, "no parameter 'k'"),
        ({"rule": "k_approval"}, "needs the parameter k"),
        ({"rule": {"name": "k_approval", "k": 4}}, "k must be"),
        ({"rule": {"name": "scoring", "scores": [2, 1]}}, "each of the 3 candidates"),
        ({"rule": {"name": "scoring", "scores": [1, 2, 0]}}, "must not rise"),
        ({"rule": {"name": "copeland", "alpha": "3/2"}}, "alpha"),
        ({"voters": {}}, "voters must be a list"),
        ({"voters": [{}]}, "voter 0: .*'ranking'"),
        ({"voters": [{"ranking": [], "count": 10**12}] * 2}, "counts add up"),
    ],
)
def test_a_bad_instance_is_refused_with_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        Instance.from_dict(GOOD | change)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"ranking": "abc"}, "voter 1: ranking"),
        ({"ranking": ["a", "x"]}, "voter 1: unknown candidate 'x'"),
        ({"ranking": ["a", ["b", "a"]]}, "voter 1: .*'a' twice"),
        ({"count": -1}, "voter 1: count"),
        ({"count": True}, "voter 1: count"),
        ({"approved": 4}, "voter 1: approved"),
        ({"active": 1}, "voter 1: active"),
        ({"swap": 0.5}, "voter 1: the price of swap"),
        ({"swap": [[1, 1], [1, 1]]}, "voter 1: .*3 by 3"),
        ({"push": [1, 1, 1]}, "voter 1: .*list of 4"),
        ({"influence": "1"}, "voter 1: the price of influence"),
        ({"control": 10**14}, "voter 1: the price of control"),
        ({"swaps": 1}, "voter 1: .*Did you mean 'swap'"),
        ({"count": 10**9, "control": 10**12}, "counts times prices"),
    ],
)
def test_a_bad_voter_is_refused_with_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        Instance.from_dict(GOOD | {"voters": [{"ranking": []}, {"ranking": ["a"]} | change]})


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"rankings": [0, 1, 2]}, "one row for each voter"),
        ({"rankings": [[0, 1, 2], [0]]}, "rectangular"),
        ({"rankings": [[1, 2, 3]]}, "from -1 to 2"),
        ({"rankings": [[0, 0, 1]]}, "twice"),
        ({"rankings": [[0, -1, 1]]}, "pad the end"),
        ({"rankings": [[0, 1.5, 2]]}, "integers"),
        ({"rankings": [["a", "b", "c"]]}, "integers"),
        ({"candidates": ["a", "b"]}, "only 2 candidates"),
        ({"target": 3}, "target"),
        ({"tied": [True]}, "tied"),
        ({"count": [1, 2]}, "count must be one value"),
        ({"approved": 4}, "approved"),
        ({"swap": np.ones((2, 2))}, "swap must have the shape"),
        ({"swap": 0.5}, "integers"),
        ({"push": [1, 2]}, "push must have the shape"),
        ({"control": -np.inf}, "control"),
        ({"influence": 10**14}, "beyond the limit"),
    ],
)
def test_bad_arrays_are_refused_with_their_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        Instance.from_arrays(**{"rankings": [[0, 1, 2]], "target": 0, "rule": "borda"} | change)


def slots(value):
    """Every (container, key) within a JSON value."""
    for key in value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ():
        yield value, key
        yield from slots(value[key])


def accepted(make, *arguments, **keywords):
    """Whether the input passes. What passes must be usable, and what does not must raise `InputError`."""
    try:
        instance = make(*arguments, **keywords)
    except InputError:
        return False
    assert replay(Instance.from_dict(instance.to_dict())).winners == replay(instance).winners
    return True


def test_damaged_json_is_read_or_refused():
    rng, verdicts = random.Random(0), []
    for seed in range(2000):
        data = deepcopy(random_instance(seed, m=3, entries=1))
        container, key = rng.choice(list(slots(data)))
        if rng.random() < 0.15:
            del container[key]
        else:
            container[key] = rng.choice(JUNK)
        verdicts.append(accepted(Instance.from_dict, data))
    assert 100 < sum(verdicts) < 1000


@pytest.mark.parametrize(
    "key",
    ["rankings", "target", "rule", "candidates", "tied", "count", "approved", "active", "swap", "push", "control"],
)
def test_junk_for_an_array_is_read_or_refused(key):
    good = {"rankings": [[0, 1, 2]], "target": 0, "rule": "borda"}
    assert not all([accepted(Instance.from_arrays, **good | {key: junk}) for junk in JUNK])  # noqa: C419 (try them all)


def test_replace_takes_a_target_and_a_rule_by_name():
    instance = replace(Instance.from_arrays([[0, 1]], target=0, rule="borda"), target="c1", rule="copeland")
    assert (instance.target, instance.rule.name) == (1, "copeland")
    with pytest.raises(InputError, match="unknown rule 'bord'"):
        replace(instance, rule="bord")
