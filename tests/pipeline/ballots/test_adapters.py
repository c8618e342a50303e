"""The stand-ins have the attributes of pref_voting's and preflibtools' classes."""

from types import SimpleNamespace

import numpy as np
import pytest
from support.ballot_files import ballots

from multibribery.pipeline.ballots import as_election
from multibribery.pipeline.ballots.names import find_candidate
from multibribery.solver import InputError, solve


def test_an_array_becomes_an_instance():
    election = as_election(np.array([[0, 1, 2], [2, -1, -1]]), candidates=["A", "B", "C"], count=[5, 1])
    assert (ballots(election), election.ballots) == ({"A>B>C": 5, "C": 1}, "truncated")
    assert solve(election.instance(target="c", rule="plurality", problem="dollar")).cost == 2


def test_an_array_of_names():
    rankings = np.array([["Cy", "Ann"], ["Bo", ""]])
    assert ballots(as_election(rankings, count=[2, 3])) == {"Cy>Ann": 2, "Bo": 3}
    assert as_election(rankings.tolist(), candidates=["Cy", "Di", "Bo", "Ann"]).voters.order[0, :2].tolist() == [0, 3]
    with pytest.raises(InputError, match="names 'Bo', who is not among the candidates"):
        as_election(rankings, candidates=["Ann", "Cy"])


def test_pref_voting_profile():
    profile = SimpleNamespace(
        rankings_counts=(np.array([[1, 0], [0, 1]]), np.array([2, 3])), candidates=[0, 1], cmap={0: "a", 1: "b"}
    )
    assert ballots(as_election(profile)) == {"b>a": 2, "a>b": 3}
    assert ballots(as_election(profile, candidates=["X", "Y"])) == {"Y>X": 2, "X>Y": 3}


def test_pref_voting_profile_with_ties():
    rankings = [SimpleNamespace(rmap={"z": 7, "x": 2, "y": 2}), SimpleNamespace(rmap={"w": 1})]
    profile = SimpleNamespace(rankings_counts=(rankings, [2, 1]), candidates=list("wxyz"), cmap={})
    assert ballots(as_election(profile)) == {"x=y>z": 2, "w": 1}
    assert ballots(as_election(profile, ties="cut")) == {"": 2, "w": 1}


def test_preflibtools_instances():
    ordinal = SimpleNamespace(alternatives_name={1: "A", 2: "B", 3: "C"}, multiplicity={((3,), (1,), (2,)): 4})
    assert ballots(as_election(ordinal)) == {"C>A>B": 4}
    assert ballots(as_election(SimpleNamespace(**vars(ordinal), categories_name={}))) == {"C": 4}


@pytest.mark.parametrize(
    ("profile", "message"),
    [
        ("town.soi", "use read_election"),
        (None, "not NoneType"),
        ([[0, 0]], "names a candidate twice"),
        (SimpleNamespace(alternatives_name={1: "A"}, multiplicity={((2,),): 1}), "names 2, who is not among"),
        (SimpleNamespace(alternatives_name={1: "A"}, multiplicity={((1,),): 0.5}), "count must be an integer"),
    ],
)
def test_refused(profile, message):
    with pytest.raises(InputError, match=message):
        as_election(profile)


def test_a_problem_keeps_its_own_rule():
    election = as_election([[0, 1]])
    assert election.instance(target=1, problem="young").rule.name == "condorcet"
    with pytest.raises(InputError, match="under the rule condorcet, not borda"):
        election.instance(target=1, problem="young", rule="borda")
    with pytest.raises(InputError, match="needs a rule"):
        election.instance(target=1)


def test_a_target_is_a_name_or_a_part_of_one():
    names = ["Ann", "Anna Höfer", "Kurt Wright", "ann"]
    assert [find_candidate(text, names) for text in ("Ann", "ann", "WRIGHT", "hofer", "Ho\u0308f")] == [0, 3, 2, 1, 1]
    with pytest.raises(InputError, match="could be any of 'Anna Höfer', 'Kurt Wright'"):
        find_candidate("r", names)
    with pytest.raises(InputError, match="Did you mean 'Kurt Wright'"):
        find_candidate("Wrihgt", names)


def test_an_election_is_told_how_to_count_and_is_no_instance():
    election = as_election(np.array([[0, 1, 2], [2, -1, -1]]))
    counted = [election.instance(target=0, rule="borda", ballots=kind).ballots for kind in (None, "complete")]
    assert counted == ["truncated", "complete"]
    with pytest.raises(InputError, match="use its method instance"):
        solve(election)
