"""Ask the oracle of each brick for an option that beats those at hand."""

from typing import NamedTuple

import numpy as np

from multibribery.solver.arrays import Flags, Floats, Ints
from multibribery.solver.bricks.ballot import Terms, load_at
from multibribery.solver.bricks.electorate import Electorate
from multibribery.solver.bricks.gains import Gains, empty_gains
from multibribery.solver.bricks.graph import SINK
from multibribery.solver.bricks.options import APPROVED, MARKED, Batch, empty_batch, move
from multibribery.solver.bricks.oracle import BEST, GREEDY, Oracle, explore, write_best
from multibribery.solver.bricks.regrets import weigh
from multibribery.solver.jit import inlined, kernel, leaf
from multibribery.solver.limits import FORBIDDEN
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
    """Fill in the answers from `first` to `end`. Threads may share an offer.

    Where influence buys any ballot, the best one is the same for all voters, and each is asked only about their ties.
    """
    by_place, stopped = reads_places(offer.gains), False
    for slot in range(len(oracle.worth)):
        oracle.worth[slot, 0] = np.nan
    for k in range(first, end):
        offer.found[k], offer.saving[k] = False, np.inf
        stopped = stopped or (k & 15 == 0 and expired(pulse))
        if not stopped:
            fee = electorate.voters.influence[electorate.entry[offer.bricks[k]]]
            buys_any = electorate.free and 0 <= fee < FORBIDDEN
            own = _ask(offer.answers, k, offer, k, electorate, oracle, FORBIDDEN if buys_any else fee, by_place, pulse)
            if buys_any and not np.isnan(own.least):
                own = _or_bought(own, offer, k, electorate, oracle, fee, by_place, pulse)
            stopped = np.isnan(own.least)
            if not stopped:
                offer.found[k], offer.saving[k] = own.found, offer.level[k] - own.least + 3 * own.error


class _Best(NamedTuple):
    least: float  # net price, on the scale of the offer's level; NaN if the oracle gave up
    error: float
    found: bool  # whether that is a new option's
    joining: int


@leaf
def _ask(
    batch: Batch,
    at: int,
    offer: Offer,
    k: int,
    electorate: Electorate,
    oracle: Oracle,
    fee: int,
    by_place: bool,
    pulse: Pulse,
) -> _Best:
    """Store the best ballot at this price of influence, if it beats the level or is to be shared."""
    terms = load_at(oracle.ballot, electorate, offer.bricks[k], int(offer.about[HORIZON]), fee)
    outlook = weigh(oracle.regrets, oracle.ballot, terms, offer.gains, by_place, offer.bonus[k])
    error, found, shared = rounding(offer, k, terms), False, fee == 0 and electorate.free
    least = np.inf if shared else offer.level[k] - terms.joining
    for mode in range(GREEDY if len(oracle.ballot.order) >= _GREEDY_FROM and terms.plain else BEST, BEST + 1):
        if by_place or outlook.pairs + outlook.floor < least - 2 * error:
            if not explore(oracle, terms, outlook, least - 2 * error, mode, pulse):
                return _Best(np.nan, error, False, terms.joining)
            if oracle.graph.value[SINK] < np.inf:
                write_best(batch, at, offer.bricks[k], oracle, terms)
                batch.price[at] += terms.joining
                found, least = True, oracle.graph.value[SINK]
    return _Best(least + terms.joining, error, found, terms.joining)


@inlined
def _or_bought(
    own: _Best, offer: Offer, k: int, electorate: Electorate, oracle: Oracle, fee: int, by_place: bool, pulse: Pulse
) -> _Best:
    kept, answers = electorate.voters.approved[electorate.entry[offer.bricks[k]]], offer.answers
    slot = kept * np.int64(electorate.truncated)
    if np.isnan(oracle.worth[slot, 0]):
        best = _ask(oracle.bought, slot, offer, k, electorate, oracle, 0, by_place, pulse)
        oracle.worth[slot, 0], oracle.worth[slot, 1] = best.least - best.joining, best.error
    net = oracle.worth[slot, 0] + own.joining + (fee - offer.bonus[k] if fee else 0.0)
    error = own.error + oracle.worth[slot, 1] + 16 * EPSILON * fee
    better = net < own.least - 2 * error
    if better:
        move(answers, k, oracle.bought, slot)
        answers.brick[k], answers.price[k], answers.ballots[k, MARKED] = offer.bricks[k], fee + own.joining, fee > 0
        answers.ballots[k, APPROVED] = answers.ballots[k, APPROVED] if electorate.truncated else kept
    return _Best(own.least if own.least < net else net, error, own.found or better, own.joining)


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
