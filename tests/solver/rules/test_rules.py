"""Each rule says who wins twice, by `winners` and by a condition. Both are held to the brute force's third way."""

from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest
from support.brute_force import apply
from support.instances import RULE_NAMES, profile, random_instance

from multibribery.solver import RULES, Instance, LimitError, make_rule, replay
from multibribery.solver.goal import goal_of
from multibribery.solver.rules import negate
from multibribery.solver.rules.conditions import holds


def test_the_random_instances_cover_every_rule():
    assert set(RULE_NAMES) == set(RULES)


@pytest.mark.parametrize("rule", RULE_NAMES)
def test_winners_and_conditions_agree(rule):
    for seed in range(24):
        data = random_instance(seed, rule, "multi", m=1 + seed % 4, entries=seed % 7, counts=(1, 2, 3))
        election, winners = Instance.from_dict(data), apply(data)[1]
        assert [election.candidates[c] for c in replay(election).winners] == winners, data
        voters = election.voters
        for target, winner, goal in product(range(election.m), ("cowinner", "unique"), ("win", "lose")):
            tally, condition = goal_of(replace(election, target=target, winner=winner, goal=goal))
            counted = (voters.counts * voters.active) @ tally.of(voters.order, voters.approved)
            wins = election.candidates[target] in winners and (winner == "cowinner" or len(winners) == 1)
            assert holds(condition, counted) == (wins == (goal == "win")), (data, target, winner, goal)
            assert holds(negate(condition), counted) != holds(condition, counted)


@pytest.mark.parametrize(
    ("rule", "scores"),
    [
        ("plurality", [3, 2, 1]),
        ("veto", [3, 6, 3]),
        ({"name": "k_approval", "k": 3}, [6, 6, 6]),
        ("borda", [6, 8, 4]),
        ({"name": "scoring", "scores": [100, 7, 1]}, [303, 228, 117]),
        ("condorcet", [0, 1, 0]),
        ({"name": "copeland", "alpha": "1/3"}, [Fraction(2, 3), Fraction(4, 3), Fraction(1, 3)]),
        ("maximin", [3, 3, 1]),
        ("kemeny", [11, 11, 7]),
        ("bucklin", [3, 6, 3]),
    ],
)
def test_scores_by_hand(rule, scores):
    totals = replay(Instance.from_dict(profile("3 ABC, 2 BCA, 1 CBA"))).totals
    assert make_rule(rule).scores_of(totals) == scores


@pytest.mark.parametrize("alpha", ["1/4", "0.25", 0.25, Fraction(1, 4)])
def test_alpha_is_read_exactly(alpha):
    assert make_rule({"name": "copeland", "alpha": alpha}).to_dict() == {"name": "copeland", "alpha": "1/4"}


def test_kemeny_states_its_limit():
    with pytest.raises(LimitError, match="Kemeny"):
        goal_of(Instance.from_arrays([range(30)], target=0, rule="kemeny"))
