"""Column generation: the oracles answer an LP's multipliers with new options, or list all that matter."""

from typing import NamedTuple

import numpy as np

from multibribery.solver.arrays import Floats, Ints
from multibribery.solver.bricks.electorate import Electorate
from multibribery.solver.bricks.gains import Gains, empty_gains, restate
from multibribery.solver.bricks.layout import MARKS, VOTERS, Layout, span_of
from multibribery.solver.bricks.near import Wanted, list_near
from multibribery.solver.bricks.options import ACTIVE, Pool, move, rebuilt
from multibribery.solver.bricks.oracle import Oracle
from multibribery.solver.bricks.pricing import HORIZON, ROWS, SIZE, Offer, answer
from multibribery.solver.engines.nfold.forms import EVERYONE, MINUS, PLUS, SCOPE, Forms, spell_out
from multibribery.solver.jit import kernel, leaf
from multibribery.solver.nfold.basis import add_multiple
from multibribery.solver.nfold.pulse import Pulse, call
from multibribery.solver.nfold.table import Table, copy_into


class Market(NamedTuple):
    electorate: Electorate
    offer: Offer
    oracle: Oracle
    threads: int  # the address of a function that answers the offer on several threads, or 0


@kernel
def make_offer(offer: Offer, layout: Layout, forms: Forms, rows: Ints, table: Table, multipliers: Floats) -> None:
    net, form, dense = np.empty(len(table.cost)), np.zeros(forms.entries), np.empty(forms.entries, np.int64)
    copy_into(net, table.cost)
    for_active, for_mark = np.zeros(len(table.counts)), np.zeros(len(table.counts))
    offer.about[ROWS], offer.about[SIZE] = len(rows), 0.0
    for i in range(len(rows)):
        if multipliers[i] > 0:
            spell_out(dense, forms, rows[i, PLUS], rows[i, MINUS])
            add_multiple(net, -multipliers[i], table.coef[i])
            offer.about[SIZE] += multipliers[i] * span_of(layout, dense)
            if rows[i, SCOPE] == EVERYONE:
                add_multiple(form, multipliers[i], dense)
            else:
                for_active[rows[i, SCOPE]] += multipliers[i] * dense[VOTERS]
                for_mark[rows[i, SCOPE]] += multipliers[i] * dense[MARKS]
    offer.about[HORIZON] = restate(offer.gains, 0, layout, form)
    for k in range(len(offer.bricks)):
        j, least = offer.bricks[k], np.inf
        for o in range(table.start[j], table.start[j + 1]):
            least = min(least, net[o])
        offer.level[k], offer.bonus[k] = least + offer.gains.active[0] + for_active[j], form[MARKS] + for_mark[j]


@leaf
def take_answers(market: Market, pulse: Pulse) -> tuple[int, float]:
    """Move the new options to the front of the answers. Return their number, and how far the bound must fall."""
    offer, size, saving = market.offer, 0, 0.0
    if market.threads:
        call(market.threads)
    else:
        answer(offer, market.electorate, market.oracle, 0, len(offer.bricks), pulse)
    for k in range(len(offer.bricks)):
        saving += offer.saving[k] * market.electorate.counts[offer.bricks[k]]
        if offer.found[k]:
            move(offer.answers, size, offer.answers, k)
            size += 1
    return size, saving * (1 + 2.0**-51 * (len(offer.bricks) + 4))


@kernel
def replenished(pool: Pool, offer: Offer, size: int, now: int, patience: int) -> Pool:
    """The pool with the new options, and without those that an oracle gave and no answer has used of late."""
    keep = np.ones(len(pool.price), np.bool_)
    for j in offer.bricks:
        for o in range(pool.start[j] + 1, pool.start[j + 1]):
            keep[o] = pool.serial[o] >> 32 == 0 or pool.used[o] >= patience
    return rebuilt(pool, keep, offer.answers, size, now)


@kernel
def gains_of(layout: Layout, forms: Forms, rows: Ints, m: int) -> tuple[Gains, Ints, int]:
    """The rows as gains, their scopes, and how many places they read."""
    gains, scope, horizon = empty_gains(len(rows), m), np.empty(len(rows), np.int64), 0
    form, dense = np.empty(forms.entries), np.empty(forms.entries, np.int64)
    for i in range(len(rows)):
        spell_out(dense, forms, rows[i, PLUS], rows[i, MINUS])
        copy_into(form, dense)
        scope[i], horizon = rows[i, SCOPE], max(horizon, restate(gains, i, layout, form))
    return gains, scope, horizon


@kernel
def near_pool(
    pool: Pool, market: Market, layout: Layout, forms: Forms, rows: Ints, room: float, most: int, pulse: Pulse
) -> tuple[Pool, bool]:
    """The options within `room` of the bound that the last offer proved, and whether these are all of them."""
    offer = market.offer
    gains, scope, horizon = gains_of(layout, forms, rows, len(pool.ballots) - 3)
    wanted = Wanted(gains, scope, horizon, room, most)
    batch, size, complete = list_near(offer, market.electorate, market.oracle, wanted, pulse)
    keep, listed = np.ones(len(pool.price), np.bool_), np.zeros(len(pool.start), np.bool_)
    for o in range(size):
        listed[batch.brick[o]] = True
    for k in range(len(offer.bricks)):
        j = offer.bricks[k]
        for o in range(pool.start[j], pool.start[j + 1] if complete[k] and listed[j] else 0):
            keep[o] = not pool.ballots[ACTIVE, o]
    return rebuilt(pool, keep, batch, size, 0), bool(complete.all())
