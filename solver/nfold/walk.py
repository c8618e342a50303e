"""A tabu search from a relaxed answer. Where many options nearly tie, it finds in a few steps what a dive misses."""

from typing import NamedTuple

import numpy as np

from multibribery.solver.arrays import Floats, Ints
from multibribery.solver.jit import kernel, leaf
from multibribery.solver.nfold.bound import room_below
from multibribery.solver.nfold.heap import heapify, sift_down
from multibribery.solver.nfold.integers import INFINITE, mix
from multibribery.solver.nfold.pulse import Pulse, expired
from multibribery.solver.nfold.simplex import Relaxation
from multibribery.solver.nfold.table import Table

_MOST_OPTIONS = 384
# A walk ends soon or never, so many short ones are best.
_STEPS = 40


class _Moves(NamedTuple):
    """Each takes one copy from an option to another. The cost counts as one more row."""

    source: Ints
    target: Ints
    adds: Floats  # (rows + 1, moves)
    harm: Floats  # (moves,) what would be missing after it, weighted
    barred_until: Ints


@kernel
def walk(table: Table, relaxed: Relaxation, below: int, seed: int, pulse: Pulse) -> Ints:
    """Look for a choice that costs less than `below`. What it ends with may be neither that nor valid."""
    basis, rows = relaxed.basis, len(table.rhs)
    chosen, missing, scale = np.zeros(len(table.cost), np.int64), np.empty(rows + 1), np.empty(rows + 1)
    for j in range(len(table.counts)):
        chosen[basis.key[j]] = table.counts[j]
    for p in range(rows):
        if basis.brick[p] >= 0:
            key = basis.key[basis.brick[p]]
            chosen[basis.held[p]] = min(max(int(basis.amount[p] + 0.5), 0), chosen[key])
            chosen[key] -= chosen[basis.held[p]]
    moves = _moves(table, relaxed, 0.04 * max(room_below(relaxed.bound, below), 0.01), seed)
    for i in range(rows + 1):
        total, largest, line = 0, 1.0, table.coef[i] if i < rows else table.cost
        for o in range(len(chosen)):
            total += chosen[o] * line[o]
        for added in moves.adds[i]:
            largest = max(largest, added)
        missing[i], scale[i] = table.rhs[i] - total if i < rows else total - (below - 1), 1 / largest
    _descend(chosen, moves, missing, scale, scale.copy(), pulse)
    return chosen


@kernel
def _moves(table: Table, relaxed: Relaxation, noise: float, seed: int) -> _Moves:
    """Both ways between each option of least reduced cost, give or take some noise, and the key of its brick."""
    options, rows, size = len(table.cost), len(table.rhs), 0
    reduced, others, key = np.empty(options), np.empty(options, np.int64), np.empty(options, np.int64)
    for j in range(len(table.counts)):
        for o in range(table.start[j], table.start[j + 1]):
            reduced[size] = relaxed.reduced[o] + noise * mix(mix(seed, 1), o) / INFINITE
            others[size], key[o] = o, relaxed.basis.key[j]
            size += o != key[o]
    heapify(reduced, others, size)
    count = 2 * min(size, _MOST_OPTIONS)
    source, target, adds = np.empty(count, np.int64), np.empty(count, np.int64), np.empty((rows + 1, count))
    for k in range(0, count, 2):
        source[k + 1] = target[k] = others[0]
        source[k] = target[k + 1] = key[others[0]]
        size -= 1
        sift_down(reduced, others, size, 0, reduced[size], others[size])
    for k in range(count):
        adds[rows, k] = table.cost[source[k]] - table.cost[target[k]]
        for i in range(rows):
            adds[i, k] = table.coef[i, target[k]] - table.coef[i, source[k]]
    return _Moves(source, target, adds, np.empty(count), np.zeros(count, np.int64))


@leaf
def _descend(chosen: Ints, moves: _Moves, missing: Floats, scale: Floats, weight: Floats, pulse: Pulse) -> None:
    """Take the least harmful move that undoes no recent one. A row gains weight for as long as it is broken."""
    for step in range(_STEPS):
        broken = False
        for i in range(len(missing)):
            weight[i] = 0.98 * weight[i] + scale[i] * (0.22 if missing[i] > 0 else 0.02)
            broken |= missing[i] > 0
        best = _best_move(chosen, moves, missing, weight, step) if broken and not expired(pulse) else -1
        if best < 0:
            return
        chosen[moves.source[best]] -= 1
        chosen[moves.target[best]] += 1
        moves.barred_until[best ^ 1] = step + 4 + step % 5
        for i in range(len(missing)):
            missing[i] -= moves.adds[i, best]


@leaf
def _best_move(chosen: Ints, moves: _Moves, missing: Floats, weight: Floats, step: int) -> int:
    harm, best, least = moves.harm, -1, np.inf
    for k in range(len(harm)):
        harm[k] = 0.0
    for i in range(len(missing)):
        adds, short, factor = moves.adds[i], missing[i], weight[i]
        for k in range(len(harm)):
            harm[k] += factor * (short - adds[k] if short > adds[k] else 0.0)
    for k in range(len(harm)):
        if harm[k] < least and chosen[moves.source[k]] > 0 and moves.barred_until[k] <= step:
            best, least = k, harm[k]
    return best
