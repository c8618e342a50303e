"""A rule's tally as arrays, and what options add to it.

The tally gets one more entry at its end, which counts the marked options.
"""

from typing import NamedTuple

import numpy as np

from multibribery.solver.arrays import Bytes, Floats, Ints
from multibribery.solver.bricks.options import ACTIVE, APPROVED, MARKED, Pool
from multibribery.solver.jit import inlined, leaf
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


@inlined
def count(tally: Floats, pool: Pool, layout: Layout, option: int, copies: float) -> None:
    """Add copies of an option to a tally."""
    ballots, m = pool.ballots, len(pool.ballots) - 3
    if ballots[ACTIVE, option]:
        listed, points = np.int64(ballots[APPROVED, option]) if layout.truncated else m, len(layout.layers) * m
        for c in range(m):
            place = np.int64(ballots[c, option]) if ballots[c, option] < listed else m
            for layer in range(len(layout.layers)):
                tally[layer * m + c] += copies * layout.layers[layer, place]
        for e in range(len(layout.pairs)):
            above, below = (
                ballots[np.uint64(layout.pairs[e, 0]), option],
                ballots[np.uint64(layout.pairs[e, 1]), option],
            )
            tally[points + e] += copies * ((above < below) & (above < listed))
        tally[VOTERS] += copies
        tally[MARKS] += copies * ballots[MARKED, option]
