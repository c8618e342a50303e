"""Identical voters as one group, with the actions that are open to them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from multibribery.solver.arrays import Flags, Ints, Shorts
from multibribery.solver.limits import FORBIDDEN
from multibribery.solver.voters import Voters


class Group(NamedTuple):
    """The matrices are indexed by place on the ballot as cast, and [i, j] with i < j is about flipping those two."""

    entries: Ints
    size: int
    order: Shorts
    approved: int
    active: bool
    strict: Flags  # flipping the pair is influence
    locked: Flags  # the pair cannot be flipped
    swap: Ints  # 0 where the pair is tied or locked
    push: dict[int, int]  # the price of each open approval count
    control: dict[bool, int]  # the price of ending active or not, where that is open
    influence: int

    @property
    def flips_pay(self) -> bool:
        """Whether a flip that changes no tally may still be worth making."""
        return self.influence < 0 or bool((self.swap < 0).any())


def groups_of(voters: Voters) -> Iterator[Group]:
    present, n = np.flatnonzero(voters.counts), len(voters.counts)
    if not len(present):
        return
    fields = [field for field in voters if field is not voters.counts and len(field) == n]
    as_bytes = np.hstack([field[present].reshape(len(present), -1).view(np.uint8) for field in fields])
    kind = np.unique(row_keys(as_bytes), return_inverse=True)[1]
    by_kind, ends = present[np.argsort(kind, kind="stable")], np.bincount(kind).cumsum()
    for start, end in zip(np.append(0, ends[:-1]), ends, strict=True):
        yield _group(voters, by_kind[start:end])


def row_keys(matrix: np.ndarray) -> np.ndarray:
    """Each row as one value, which sorts far faster than rows do."""
    return np.ascontiguousarray(matrix).view(f"V{matrix.shape[1] * matrix.itemsize}").ravel()


def _group(voters: Voters, entries: Ints) -> Group:
    v = entries[0]
    order, approved, active = voters.order[v], int(voters.approved[v]), bool(voters.active[v])
    influence, control = int(voters.influence[v]), int(voters.control[v])
    bribable = influence != FORBIDDEN
    level, swap = voters.level[v][order], voters.swap[v % len(voters.swap)][np.ix_(order, order)]
    strict = level[:, None] < level
    locked = strict & (swap == FORBIDDEN) if bribable else strict
    pushes = enumerate(voters.push[v % len(voters.push)].tolist() if bribable else [])
    return Group(
        entries,
        int(voters.counts[entries].sum()),
        order,
        approved,
        active,
        strict,
        locked,
        np.where(strict & ~locked, swap, 0),
        {approved: 0} | {kept: price for kept, price in pushes if price != FORBIDDEN and kept != approved},
        {active: 0} | ({} if control == FORBIDDEN else {not active: control}),
        influence if bribable else 0,
    )
