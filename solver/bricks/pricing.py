"""Ask the oracle of each brick for an option that beats those at hand."""

from typing import NamedTuple

import numpy as np

from multibribery.solver.arrays import Flags, Floats, Ints
from multibribery.solver.bricks.ballot import Terms, load
from multibribery.solver.bricks.electorate import Electorate
from multibribery.solver.bricks.gains import Gains, empty_gains
from multibribery.solver.bricks.graph import SINK
from multibribery.solver.bricks.options import Batch, empty_batch
from multibribery.solver.bricks.oracle import BEST, GREEDY, Oracle, explore, write_best
from multibribery.solver.bricks.regrets import Outlook, weigh
from multibribery.solver.jit import inlined, kernel, leaf
from multibribery.solver.nfold.bound import EPSILON
from multibribery.solver.nfold.pulse import Pulse, expired

HORIZON, ROWS, SIZE = range(3)
# From here on a greedy pass saves more than it costs.
_GREEDY_FROM = 8


class Offer(NamedTuple):
    """What the multipliers pay for a ballot, and the answers of the bricks that have an oracle."""

    bricks: Ints  # (oracles,)
    gains: Gains  # of one form
    about: Floats  # the form's horizon, the number of rows in it, and a limit on what they pay for one ballot
    level: Floats  # (oracles,) the least net price at hand, plus what an active ballot gains as such
    bonus: Floats  # (oracles,) what a mark gains
    saving: Floats  # (oracles,) no option is further below the level; infinite if the oracle gave up
    found: Flags  # (oracles,)
    answers: Batch  # one place for each oracle


@kernel
def empty_offer(bricks: Ints, m: int) -> Offer:
    size = len(bricks)
    level, bonus, saving = np.empty(size), np.empty(size), np.empty(size)
    gains = empty_gains(1, m if size else 0)
    return Offer(bricks, gains, np.empty(3), level, bonus, saving, np.empty(size, np.bool_), empty_batch(size, m))


@leaf
def answer(offer: Offer, electorate: Electorate, oracle: Oracle, first: int, end: int, pulse: Pulse) -> None:
    """Fill in the answers from `first` to `end`. Threads may share an offer."""
    by_place, stopped = reads_places(offer.gains), False
    for k in range(first, end):
        offer.found[k], offer.saving[k] = False, np.inf
        stopped = stopped or (k & 15 == 0 and expired(pulse))
        if not stopped:
            terms = load(oracle.ballot, electorate, offer.bricks[k], int(offer.about[HORIZON]))
            outlook = weigh(oracle.regrets, oracle.ballot, terms, offer.gains, by_place, offer.bonus[k])
            stopped = not _answer_one(offer, k, oracle, terms, outlook, pulse)


@inlined
def _answer_one(offer: Offer, k: int, oracle: Oracle, terms: Terms, outlook: Outlook, pulse: Pulse) -> bool:
    m, error = len(oracle.ballot.order), rounding(offer, k, terms)
    level = least = offer.level[k] - terms.joining
    for mode in range(GREEDY if m >= _GREEDY_FROM and terms.plain else BEST, BEST + 1):
        if outlook.by_place or outlook.pairs + outlook.floor < least - 2 * error:
            if not explore(oracle, terms, outlook, least - 2 * error, mode, pulse):
                return False
            if oracle.graph.value[SINK] < np.inf:
                write_best(offer.answers, k, offer.bricks[k], oracle, terms)
                offer.answers.price[k] += terms.joining
                offer.found[k], least = True, oracle.graph.value[SINK]
    offer.saving[k] = level - least + 3 * error
    return True


@inlined
def rounding(offer: Offer, k: int, terms: Terms) -> float:
    """A limit on the rounding error of a net price, the oracle's and the level's together."""
    m = offer.gains.pair.shape[1]
    size = 4 * offer.about[SIZE] + terms.mass + abs(terms.joining) + abs(offer.level[k])
    return float(EPSILON * (offer.about[ROWS] + m * m + 16) * size)


@leaf
def reads_places(gains: Gains) -> bool:
    found = False
    for c in range(gains.place.shape[1]):
        for p in range(gains.place.shape[2]):
            found |= gains.place[0, c, p] != 0
    return found
