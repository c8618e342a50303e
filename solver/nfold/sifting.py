"""The LP of very many bricks. Each pivot would read them all, so the pivots are made in two small tables first."""

import numpy as np

from multibribery.solver.arrays import Flags, Floats, Ints
from multibribery.solver.jit import kernel, leaf
from multibribery.solver.nfold.basis import add_multiple
from multibribery.solver.nfold.heap import heapify, sift_down
from multibribery.solver.nfold.integers import mix
from multibribery.solver.nfold.pulse import Pulse
from multibribery.solver.nfold.simplex import SOLVED, Relaxation, relax
from multibribery.solver.nfold.table import Table, copy_into, dearest

_MANY = 30_000
_SAMPLED = 1024  # bricks, to find how close a close call is


@kernel
def relax_sifted(table: Table, warm_start: Floats, below: int, stride: float, pulse: Pulse) -> Relaxation:
    """As `relax`."""
    if len(table.counts) >= _MANY and len(table.rhs):
        warm_start = sifted(table, warm_start, pulse)
    return relax(table, warm_start, below, stride, pulse)


@kernel
def sifted(table: Table, warm_start: Floats, pulse: Pulse) -> Floats:
    """Multipliers from a sample of the bricks, refined on those bricks for which the choice is then a close call."""
    bricks = len(table.counts)
    # A sample of s bricks misjudges about 1 / sqrt(s) of the others.
    size = 4 * bricks ** (2 / 3)
    picked, key = np.empty(bricks, np.bool_), table.start[:-1].copy()
    for j in range(bricks):
        picked[j] = mix(mix(1, j), 1) * 2.0**-62 * bricks < size
    for refining in range(2):
        if refining:
            _pick_close_calls(picked, key, table, warm_start, min(10 / size**0.5, 0.5))
        part = _part(table, picked, key, not refining)
        relaxed = relax(part, warm_start, dearest(part) + 1, np.inf, pulse)
        if relaxed.status != SOLVED:
            break
        warm_start = relaxed.multipliers
    return warm_start


@kernel
def _pick_close_calls(picked: Flags, key: Ints, table: Table, multipliers: Floats, share: float) -> None:
    """Set each brick's key to its best option, and pick that share of them whose second best is nearest."""
    value, lead = np.empty(len(table.cost)), np.empty(len(key))
    copy_into(value, table.cost)
    for i in range(len(multipliers)):
        add_multiple(value, -multipliers[i], table.coef[i])
    _rank(key, lead, table, value)
    some, unused = np.empty(_SAMPLED), np.empty(_SAMPLED, np.int64)
    for k in range(_SAMPLED):
        some[k] = lead[k * len(lead) // _SAMPLED]
    heapify(some, unused, _SAMPLED)
    for size in range(_SAMPLED - 1, int(_SAMPLED * (1 - share)), -1):
        sift_down(some, unused, size, 0, some[size], 0)
    for j in range(len(key)):
        picked[j] = lead[j] <= some[0] + 1e-3 and lead[j] < np.inf


@leaf
def _rank(key: Ints, lead: Floats, table: Table, value: Floats) -> None:
    for j in range(len(key)):
        best, second = table.start[j], np.inf
        for o in range(best + 1, table.start[j + 1]):
            second = min(second, max(value[o], value[best]))
            best = o if value[o] < value[best] else best
        key[j], lead[j] = best, second - value[best]


@kernel
def _part(table: Table, picked: Flags, key: Ints, scaled: bool) -> Table:
    """The picked bricks. They must supply what the keys leave of each row, or if `scaled`, their share of that.

    A last, empty brick has the other copies, so that the costs are perturbed as in the whole table.
    """
    start, counts, source = np.zeros(len(key) + 2, np.int64), np.empty(len(key) + 1, np.int64), table.tag.copy()
    bricks = size = own = others = 0
    for j in range(len(key)):
        own, others = own + table.counts[j] * picked[j], others + table.counts[j] * (not picked[j])
        if picked[j]:
            for o in range(table.start[j], table.start[j + 1]):
                source[size], size = o, size + 1
            counts[bricks], start[bricks + 1], bricks = table.counts[j], size, bricks + 1
    counts[bricks], start[bricks + 1] = max(others, 1), size + 1
    cost, tag = np.zeros(size + 1, np.int64), np.zeros(size + 1, np.int64)
    coef, rhs = np.zeros((len(table.rhs), size + 1), np.int64), table.rhs.copy()
    for k in range(size):
        cost[k], tag[k] = table.cost[source[k]], table.tag[source[k]]
    for i in range(len(rhs)):
        for k in range(size):
            coef[i, k] = table.coef[i, source[k]]
        supplied = 0
        for j in range(len(key)):
            by_key = table.counts[j] * table.coef[i, key[j]]
            rhs[i], supplied = rhs[i] - by_key, supplied + by_key * picked[j]
        rhs[i] = supplied + (int(rhs[i] * (own / (own + others))) if scaled else rhs[i])
    return Table(start[: bricks + 2], counts[: bricks + 1], cost, coef, rhs, tag)
