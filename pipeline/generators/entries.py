"""Unpriced voters: made from rankings, cut short, merged into counts, or spread out one to an entry."""

import numpy as np

from multibribery.solver import FORBIDDEN, Voters
from multibribery.solver.arrays import Flags, Ints, Shorts


def inverse(permutations: Shorts) -> Shorts:
    """Orders from each candidate's places, or places from orders."""
    n, m = permutations.shape
    inverted = np.empty((n, m), np.int16)
    inverted[np.arange(n)[:, None], permutations] = np.arange(m, dtype=np.int16)
    return inverted


def unpriced(order: Shorts, level: Shorts, counts: Ints, approved: Shorts, active: Flags) -> Voters:
    """Voters who cannot be bribed yet. Nothing is checked here: `pose` does that when it sets the prices."""
    n, m = order.shape
    swap, push = np.full((1, m, m), FORBIDDEN), np.full((1, m + 1), FORBIDDEN)
    return Voters(order, level, counts, approved, active, swap, push, np.zeros(n, np.int64), np.full(n, FORBIDDEN))


def take(voters: Voters, entries: Ints, counts: Ints | None = None) -> Voters:
    """These entries, by default each as one voter."""
    counts = np.ones(len(entries), np.int64) if counts is None else counts
    order, level = voters.order.take(entries, axis=0), voters.level.take(entries, axis=0)
    return unpriced(order, level, counts, voters.approved[entries], voters.active[entries])


def one_by_one(voters: Voters) -> Voters:
    """An entry for each voter."""
    if (voters.counts == 1).all():
        return voters
    return take(voters, np.repeat(np.arange(len(voters.counts)), voters.counts))


def cut_short(voters: Voters) -> Voters:
    """Ballots that end after their approved places: the other candidates tie for last."""
    m = voters.order.shape[1]
    place = inverse(voters.order)
    listed = place < voters.approved[:, None]
    # Unlisted candidates go by number, so that a ballot keeps no trace of their order.
    order = np.argsort(np.where(listed, place, np.int16(m)), axis=1, kind="stable").astype(np.int16)
    return voters._replace(order=order, level=np.where(listed, voters.level, np.int16(m)))


def merge_equal(voters: Voters, marked: Flags) -> tuple[Voters, Flags]:
    """Equal ballots with an equal mark as one entry, and the marks of the new entries."""
    n, m = voters.order.shape
    if n == 0:
        return voters, marked
    # One byte holds a place or a level, as there are at most 250 candidates.
    keys = np.zeros((n, (2 * m + 2 + 7) // 8 * 8), np.uint8)
    keys[:, :m], keys[:, m : 2 * m] = voters.order, voters.level
    keys[:, 2 * m], keys[:, 2 * m + 1] = voters.approved, 2 * ~voters.active + marked
    words = keys.view(">u8").astype(np.uint64)
    by_key = np.lexsort(words.T[::-1])
    words = words.take(by_key, axis=0)
    starts = np.flatnonzero(np.concatenate([[True], (words[1:] != words[:-1]).any(axis=1)]))
    return take(voters, by_key[starts], np.add.reduceat(voters.counts[by_key], starts)), marked[by_key[starts]]
