"""Presolve, branching and the search in a table, each against the list of all choices."""

import numpy as np
import pytest
from support.kernels import NEVER
from support.tables import assert_is_choice, brick_of, choices, optimum, random_table

from multibribery.solver.nfold.branching import candidates, child_of, open_node
from multibribery.solver.nfold.integers import INFINITE
from multibribery.solver.nfold.presolve import fix_by_cost, fix_by_row, nothing_fixed, shrink, whole_table
from multibribery.solver.nfold.search import cheapest_choice
from multibribery.solver.nfold.simplex import SOLVED, mix_of
from multibribery.solver.nfold.splits import is_fractional, tableau_row
from multibribery.solver.nfold.symmetry import close_dominated, merge_bricks, share_out
from multibribery.solver.nfold.table import Table, dearest
from multibribery.solver.nfold.walk import walk

pytestmark = pytest.mark.usefixtures("interpreted")
COLD = np.empty(0)


def costs_of(problem):
    """The cost of each choice of a subproblem, by what it takes in the first table."""
    found = {}
    for choice in choices(problem.table):
        taken = problem.taken.copy()
        np.add.at(taken, problem.table.tag, choice)
        found[tuple(taken)] = problem.paid + choice @ problem.table.cost
    return found


def shrunk(table, fixing=None):
    return shrink(whole_table(table, COLD), fixing or nothing_fixed(table))


def fractional_nodes():
    for seed in range(150):
        node = open_node(shrunk(random_table(seed)), 0, 1000, NEVER)
        if node.relaxed.status == SOLVED and any(map(is_fractional, node.relaxed.basis.amount % 1)):
            amounts = mix_of(node.problem.table, node.relaxed.basis)
            if any(map(is_fractional, amounts % 1)):
                yield node, amounts


def test_the_dearest_choice():
    for table in map(random_table, range(20)):
        assert dearest(table) == (choices(table._replace(rhs=table.rhs - 1000)) @ table.cost).max()


def test_shrinking_and_fixing_by_a_row_keep_every_choice():
    closed = 0
    for table in map(random_table, range(80)):
        fixing = nothing_fixed(table)
        fix_by_row(fixing, table, 0)
        closed += (~fixing.open).sum()
        assert costs_of(shrunk(table, fixing)) == costs_of(whole_table(table, COLD))
    assert closed > 20


def test_fixing_by_cost_keeps_the_choices_within_the_room():
    for table in (random_table(seed, most=3) for seed in range(60)):
        loss = (table.cost - np.minimum.reduceat(table.cost, table.start[:-1])[brick_of(table)]).astype(float)
        fixing = nothing_fixed(table)
        fix_by_cost(fixing, table, loss, 4.0)
        assert fixing.open.tolist() == (loss <= 4).tolist()
        assert {tuple(c) for c in choices(table) if c @ loss <= 4} <= costs_of(shrunk(table, fixing)).keys()


def test_dominated_options_are_closed():
    for table in map(random_table, range(60)):
        fixing, merits = nothing_fixed(table), np.vstack([-table.cost, table.coef]).T
        close_dominated(fixing, table)
        covers = (merits[:, None] >= merits).all(axis=2) & (brick_of(table)[:, None] == brick_of(table))
        assert covers[fixing.open].any(axis=0).all()
        assert covers[fixing.open][:, fixing.open].sum() == fixing.open.sum()


def test_equal_bricks_merge_in_any_order_of_their_options():
    for half in (random_table(seed, bricks=2) for seed in range(30)):
        there_and_back = np.r_[half.tag, half.tag[::-1]]
        start = np.r_[half.start, 2 * len(half.tag) - half.start[-2::-1]]
        cost, coef, tag = half.cost[there_and_back], half.coef[:, there_and_back], np.arange(len(there_and_back))
        table = Table(start, np.r_[half.counts, 1, 2], cost, coef, half.rhs, tag)
        merged = merge_bricks(table)
        assert len(merged.table.counts) <= 2
        assert optimum(merged.table) == optimum(table)
        for choice in choices(merged.table)[:5]:
            taken = np.zeros(len(cost), np.int64)
            share_out(table, merged.image, choice.copy(), taken)
            assert_is_choice(table, taken)
            assert taken @ cost == choice @ merged.table.cost


def test_a_tableau_row_is_the_inverse_times_the_steps():
    for node, _ in fractional_nodes():
        table, basis = node.problem.table, node.relaxed.basis
        steps = table.coef - table.coef[:, basis.key[brick_of(table)]]
        assert tableau_row(table, node.relaxed, 0) == pytest.approx(basis.inverse[0] @ steps, abs=1e-9)


def test_each_split_cuts_off_the_relaxed_answer_and_parts_the_choices():
    splits = 0
    for node, amounts in fractional_nodes():
        for split in candidates(node, 2):
            splits += 1
            assert split.weights @ amounts == pytest.approx(split.floor + split.fraction)
            assert is_fractional(split.fraction)
            children = [child_of(node, split, upper, 1000, NEVER) for upper in (False, True)]
            lower, upper = (costs_of(child.problem) for child in children)
            assert not lower.keys() & upper.keys()
            assert lower | upper == costs_of(node.problem)
            assert all(cost >= child.least for child in children for cost in costs_of(child.problem).values())
    assert splits > 50


def test_a_walk_ends_near_the_bound():
    for seed in range(5):
        # Each of 150 bricks may pay 1 for a random vector.
        coef = np.random.default_rng(seed).integers(-4, 9, (4, 300)) * (np.arange(300) % 2)
        table = Table(np.arange(0, 301, 2), np.full(150, 3), np.arange(300) % 2, coef, np.full(4, 700), np.arange(300))
        node = open_node(whole_table(table, COLD), 0, 1000, NEVER)
        chosen = walk(table, node.relaxed, node.least + 2, seed, NEVER)
        assert_is_choice(table, chosen)
        assert node.least <= chosen @ table.cost <= node.least + 1


def test_a_search_without_a_budget_gives_up_walking():
    """Many options are near the bound of 2, and no choice reaches it."""
    coef = np.zeros((3, 300), np.int64)
    for i in range(3):
        coef[i, 1::2] = (np.arange(150) % 3 != i) * (1000 + np.arange(150))
    table = Table(
        np.arange(0, 301, 2), np.ones(150, np.int64), np.arange(300) % 2, coef, np.full(3, 1200), np.arange(300)
    )
    assert cheapest_choice(table, COLD, 0, INFINITE, INFINITE, NEVER)[1:3] == (3, 3)


def test_the_cheapest_choice():
    for table in (random_table(seed, bricks=5) for seed in range(120)):
        choice, cost = cheapest_choice(table, COLD, -INFINITE, INFINITE, 10**6, NEVER), optimum(table)
        assert choice.least == choice.cost == (INFINITE if cost is None else cost)
        if cost is not None:
            assert_is_choice(table, choice.taken)
            assert choice.taken @ table.cost == cost
            assert cheapest_choice(table, COLD, -INFINITE, cost, 10**6, NEVER)[1:3] == (INFINITE, cost)
            assert cheapest_choice(table, COLD, -INFINITE, INFINITE, 2, NEVER).least <= cost
