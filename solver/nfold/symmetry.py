"""Remove choices that make no difference: dominated options, and which of several equal bricks acts."""

from typing import NamedTuple

import numpy as np

from multibribery.solver.arrays import Ints
from multibribery.solver.jit import kernel, leaf
from multibribery.solver.nfold.integers import mix
from multibribery.solver.nfold.presolve import Fixing
from multibribery.solver.nfold.table import Table

# Comparing all pairs of a longer brick would take longer than it saves.
_LONGEST_COMPARED = 400


class Merged(NamedTuple):
    """A table in which equal bricks are one. Its tags are its own places."""

    table: Table
    image: Ints  # by option of the original table: its option here


@leaf
def close_dominated(fixing: Fixing, table: Table) -> None:
    """Close each option for which the brick has another that is no dearer and no worse in any row."""
    for j in range(len(table.counts)):
        first, end = table.start[j], table.start[j + 1]
        if end - first <= _LONGEST_COMPARED:
            for o in range(end - 1, first - 1, -1):
                for rival in range(first, end):
                    if rival != o and fixing.open[rival] and _dominates(table, rival, o):
                        fixing.open[o] = False
                        break


@leaf
def _dominates(table: Table, a: int, b: int) -> bool:
    if table.cost[a] > table.cost[b]:
        return False
    for i in range(len(table.rhs)):  # noqa: SIM110 (Numba has no all)
        if table.coef[i, a] < table.coef[i, b]:
            return False
    return True


@kernel
def merge_bricks(table: Table) -> Merged:
    """Bricks are equal if their options are, in any order."""
    bricks, options = len(table.counts), len(table.cost)
    hashes, ranked = _rank_options(table)
    start, counts = np.zeros(bricks + 1, np.int64), np.zeros(bricks, np.int64)
    source, image = np.empty(options, np.int64), np.empty(options, np.int64)
    seen = np.full(2 * bricks + 1, -1)
    distinct = 0
    for j in range(bricks):
        own = ranked[table.start[j] : table.start[j + 1]]
        at = 0
        for o in own:
            at = mix(at, hashes[o])
        at %= len(seen)
        while seen[at] >= 0 and not _same(table, own, source[start[seen[at]] : start[seen[at] + 1]]):
            at = (at + 1) % len(seen)
        if seen[at] < 0:
            seen[at], start[distinct + 1] = distinct, start[distinct] + len(own)
            distinct += 1
        counts[seen[at]] += table.counts[j]
        for k in range(len(own)):
            image[own[k]] = start[seen[at]] + k
            source[image[own[k]]] = own[k]
    return Merged(_select(table, start[: distinct + 1], counts[:distinct], source[: start[distinct]]), image)


@kernel
def _rank_options(table: Table) -> tuple[Ints, Ints]:
    """A hash of each option, and each brick's options in the order of their hashes."""
    hashes, ranked = table.cost.copy(), np.arange(len(table.cost))
    for i in range(len(table.rhs)):
        for o in range(len(hashes)):
            hashes[o] = mix(mix(hashes[o], i), table.coef[i, o])
    for j in range(len(table.counts)):
        if table.start[j + 1] - table.start[j] <= _LONGEST_COMPARED:
            for o in range(table.start[j] + 1, table.start[j + 1]):
                k = o
                while k > table.start[j] and hashes[ranked[k - 1]] > hashes[o]:
                    ranked[k] = ranked[k - 1]
                    k -= 1
                ranked[k] = o
    return hashes, ranked


@leaf
def _same(table: Table, ours: Ints, theirs: Ints) -> bool:
    if len(ours) != len(theirs):
        return False
    for k in range(len(ours)):
        if not (_dominates(table, ours[k], theirs[k]) and _dominates(table, theirs[k], ours[k])):
            return False
    return True


@kernel
def _select(table: Table, start: Ints, counts: Ints, source: Ints) -> Table:
    cost, coef = np.empty(len(source), np.int64), np.empty((len(table.rhs), len(source)), np.int64)
    for k in range(len(source)):
        cost[k] = table.cost[source[k]]
        for i in range(len(table.rhs)):
            coef[i, k] = table.coef[i, source[k]]
    return Table(start, counts, cost, coef, table.rhs, np.arange(len(source)))


@leaf
def share_out(table: Table, image: Ints, chosen: Ints, taken: Ints) -> None:
    """Deal a choice in the merged table, using it up, to the original bricks; add it to `taken` by tag."""
    for j in range(len(table.counts)):
        left = table.counts[j]
        for o in range(table.start[j], table.start[j + 1]):
            share = min(left, chosen[image[o]])
            taken[table.tag[o]] += share
            chosen[image[o]] -= share
            left -= share
