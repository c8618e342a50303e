"""A rule's tally as arrays, and what options add to it.

The tally gets one more entry at its end, which counts the marked options.
"""

from typing import NamedTuple

import numpy as np

from multibribery.solver.arrays import Bytes, Floats, Ints
from multibribery.solver.bricks.options import ACTIVE, APPROVED, MARKED, Pool
from multibribery.solver.jit import inlined, kernel, leaf
from multibribery.solver.nfold.integers import gcd

# The last two entries of a tally.
VOTERS, MARKS = -2, -1


class Layout(NamedTuple):
    layers: Ints  # (layers, m + 1)
    pairs: Ints  # (pairs, 2)
    truncated: bool
    horizon: int  # the tally reads only this many places
    top: Ints  # by entry: the most that one ballot adds, in absolute terms
    grain: Ints  # by entry: it changes by multiples of this
    mirror: Ints  # by entry: another that always changes by the opposite amount, or -1


@leaf
def step_of(layout: Layout, form: Ints) -> int:
    """Every bribery changes a form by a multiple of this; 0 if none changes it."""
    step = 0
    for e in range(len(form)):
        if form[e]:
            step = gcd(step, (form[e] - (form[layout.mirror[e]] if layout.mirror[e] >= 0 else 0)) * layout.grain[e])
    return step


@leaf
def span_of(layout: Layout, form: Ints) -> int:
    """No ballot adds more to a form, or takes more from it."""
    span = 0
    for e in range(len(form)):
        span += abs(form[e]) * layout.top[e]
    return span


@leaf
def project(out: Ints, pool: Pool, layout: Layout, form: Ints) -> None:
    """What each option adds to a form."""
    m, ballots = len(pool.ballots) - 3, pool.ballots
    approved, active, marked = ballots[APPROVED], ballots[ACTIVE], ballots[MARKED]
    least_listed, points = 0 if layout.truncated else m, len(layout.layers) * m
    voters, marks = form[VOTERS], form[MARKS]
    for o in range(len(out)):
        out[o] = voters + marks * marked[o]
    for e in range(len(form) + VOTERS):
        if form[e] and e < points:
            _add_points(out, form[e], layout.layers[e // m], ballots[e % m], approved, least_listed)
        elif form[e]:
            above, below = ballots[layout.pairs[e - points, 0]], ballots[layout.pairs[e - points, 1]]
            _add_support(out, form[e], above, below, approved, least_listed)
    for o in range(len(out)):
        out[o] = out[o] if active[o] else 0


@inlined
def _add_points(out: Ints, weight: int, layer: Ints, place: Bytes, approved: Bytes, least_listed: int) -> None:
    unlisted = np.uint8(len(layer) - 1)
    for o in range(len(out)):
        out[o] += weight * layer[place[o] if place[o] < max(approved[o], np.uint8(least_listed)) else unlisted]


@inlined
def _add_support(out: Ints, weight: int, above: Bytes, below: Bytes, approved: Bytes, least_listed: int) -> None:
    for o in range(len(out)):
        out[o] += weight if above[o] < min(below[o], max(approved[o], np.uint8(least_listed))) else 0


@kernel
def tally_of(pool: Pool, layout: Layout, amounts: Floats, base: Floats) -> Floats:
    """A tally with these amounts of the options added."""
    m, tally = len(pool.ballots) - 3, base.copy()
    places, support = np.zeros((m, m + 1)), np.zeros((m if len(layout.pairs) else 0, m))
    tally[VOTERS], tally[MARKS] = _count(places, support, np.empty(m), pool, layout.truncated, amounts, base)
    for e in range(len(layout.layers) * m):
        total, at, layer = 0.0, places[e % m], layout.layers[e // m]
        for place in range(m + 1):
            total += at[place] * layer[place]
        tally[e] += total
    for e in range(len(layout.pairs)):
        tally[len(layout.layers) * m + e] += support[layout.pairs[e, 0], layout.pairs[e, 1]]
    return tally


@leaf
def _count(
    places: Floats, support: Floats, rank: Floats, pool: Pool, truncated: bool, amounts: Floats, base: Floats
) -> tuple[float, float]:
    """Count places, unlisted being the last, and all pairs if `support` has room. Return the voters and the marks."""
    ballots, m, voters, marks = pool.ballots, len(rank), base[VOTERS], base[MARKS]
    for o in range(len(amounts)):
        if amounts[o] != 0 and ballots[ACTIVE, o]:
            copies, listed = amounts[o], np.int64(ballots[APPROVED, o]) if truncated else m
            voters, marks = voters + copies, marks + copies * ballots[MARKED, o]
            for c in range(m):
                place = np.uint64(ballots[c, o] if ballots[c, o] < listed else m)
                places[c, place], rank[c] = places[c, place] + copies, place
            for a in range(len(support)):
                own = rank[a]
                for b in range(m if own < m else 0):
                    support[a, b] += copies if own < rank[b] else 0.0
    return voters, marks
