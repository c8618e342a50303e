from itertools import permutations

import numpy as np
import pytest

from multibribery.pipeline.cli.change_text import grouped
from multibribery.pipeline.cli.plainest import plainest
from multibribery.pipeline.cli.terminal import table
from multibribery.solver import Changes, Instance

OPEN = {"swap": 1, "push": 1, "control": 1, "count": 9}


def election(*voters, target="A", rule="borda"):
    settings = {"candidates": list("ABCD"), "target": target, "rule": rule, "ballots": "truncated"}
    return Instance.from_dict(settings | {"voters": [OPEN | voter for voter in voters]})


def changes(*rows):
    voter, counts, orders, approved, active = zip(*rows, strict=True)
    order = np.array([["ABCD".index(c) for c in order] for order in orders], np.int16)
    return Changes(np.array(voter), np.array(counts), order, np.array(approved, np.int16), np.array(active))


@pytest.mark.parametrize(
    ("voter", "new", "words"),
    [
        ({"ranking": list("BCAD")}, ("ABCD", 4, True), "move A above B and C"),
        ({"ranking": list("BCAD")}, ("CADB", 4, True), "move B below A, C and D"),
        ({"ranking": list("BADC")}, ("ABCD", 4, True), "move A above B; move C above D"),
        ({"ranking": list("B")}, ("DBAC", 1, True), "move D above B"),
        ({"ranking": list("B")}, ("BDCA", 3, True), "also approve D and C"),
        ({"ranking": list("BC")}, ("BCAD", 1, True), "stop approving C"),
        ({"ranking": ["B", ["C", "A"]]}, ("BACD", 3, True), "break a tie for A over C"),
        ({"ranking": ["B", ["C", "A"]]}, ("BCAD", 3, False), "remove the ballot B > C = A"),
        ({"ranking": [], "active": False}, ("DABC", 1, True), "add a blank ballot; also approve D"),
        ({"ranking": list("BC"), "swap": 0}, ("ADBC", 2, True), "vote A > D instead of the ballot B > C"),
        ({"ranking": [list("ABCD")]}, ("DCBA", 4, True), "vote D > C > B > A"),
        ({"ranking": list("B")}, ("BDCA", 1, True), None),
    ],
)
def test_a_change_in_words(voter, new, words):
    assert [group.text for group in grouped(election(voter), changes((0, 2, *new)))] == [words] * bool(words)


def test_equal_changes_of_different_ballots_are_grouped():
    instance = election({"ranking": list("BACD")}, {"ranking": list("CBAD")})
    groups = grouped(instance, changes((0, 2, "ABCD", 4, True), (1, 3, "CABD", 4, True)))
    assert [(group.voters, group.text) for group in groups] == [(5, "move A above B")]


def test_under_plurality_a_rewritten_ballot_is_its_first_place():
    instance = election({"ranking": list("BACD"), "swap": 0}, {"ranking": list("BD"), "swap": 0}, rule="plurality")
    groups = grouped(instance, changes((0, 2, "ADCB", 4, True), (1, 3, "ACBD", 2, True)))
    assert [(group.voters, group.text) for group in groups] == [(5, "vote for A instead of B")]


def test_many_kinds_are_grouped_roughly():
    orders = list(permutations("ABCD"))
    instance = election(*({"ranking": list(order)} for order in orders))
    groups = grouped(instance, changes(*((v, 1, order, 4, False) for v, order in enumerate(orders))))
    assert [(group.voters, group.text) for group in groups] == [
        (6, f"remove a ballot that starts with {c}") for c in "ABCD"
    ]


def test_rewritten_ballots_are_summed_up_by_who_rises_and_who_sinks():
    orders = [order for order in permutations("ABCD") if order[0] != "A"]
    instance = election(*({"ranking": list(order), "swap": 0} for order in orders))
    groups = grouped(instance, changes(*((v, 1, "ACDB", 4, True) for v in range(len(orders)))))
    assert [(group.text, group.rough) for group in groups[:2]] == [
        ("put A first and B last on a ballot that starts with B", True),
        ("put A first on a ballot that starts with C", True),
    ]


def test_only_ties_that_matter_are_broken():
    voters = {"ranking": [["B", "D"]], "count": 2}, {"ranking": [["A", "C"]], "count": 1}
    instance = election(*voters, target="D", rule="plurality")
    kept = plainest(instance, changes((0, 2, "DBAC", 2, True), (1, 1, "CABD", 2, True)))
    assert kept.voter.tolist() == [0]


def test_columns_line_up_with_wide_and_combining_characters():
    assert table([("名前", "1"), ("e\u0301", "22")], "<>") == ["名前   1", "e\u0301     22"]
