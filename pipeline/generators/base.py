"""What a generator must say, and the options that all generators have."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from multibribery.pipeline.generators.entries import cut_short, inverse, unpriced
from multibribery.pipeline.generators.randomness import Stream, in_blocks, integers, stream, subset
from multibribery.pipeline.generators.settings import Settings, check_cells, check_flag, check_number
from multibribery.solver import InputError, Voters
from multibribery.solver.arrays import Shorts
from multibribery.solver.errors import whole
from multibribery.solver.limits import MAX_CANDIDATES, MAX_VOTERS


class Election(NamedTuple):
    """Candidates and unpriced voters, and whether ballots count `complete` or `truncated`."""

    candidates: tuple[str, ...]
    voters: Voters
    ballots: str


@dataclass(frozen=True, kw_only=True)
class Generator(Settings, ABC):
    """A source of elections. Each option draws from a stream of its own, so none disturbs the rankings."""

    approved: int | None = None  # every voter's approval count
    approved_share: float | None = None  # or: the count is binomial, with this share of m as its mean
    truncated: bool = False  # a ballot ends after its approved places
    latent: float = 0.0  # the share of the n voters who are latent

    @abstractmethod
    def draw(self, m: int, n: int, seed: int = 0, index: int = 0) -> Election:
        """Election number `index` of this seed."""

    def resolve(self) -> list["Generator"]:
        """The generators that these settings stand for, each of which draws without a disk."""
        return [self]

    def notes(self) -> tuple[str, ...]:
        """What the user should be told before a sweep starts."""
        return ()

    def snapshot(self) -> bytes | None:
        """What must be stored beside the settings to draw the same elections again; for most, nothing."""
        return None

    def restore(self, snapshot: bytes) -> "Generator":
        """The resolved generator that had these settings and gave this snapshot."""
        return self

    def size(self, m: int, n: int) -> tuple[int, int]:
        """The numbers of candidates and voters that `draw(m, n)` gives."""
        return m, n

    def ballots(self) -> str:
        """Whether the ballots that `draw` gives count `complete` or `truncated`."""
        return "truncated" if self.truncated else "complete"

    def check(self, m: int, n: int) -> None:
        """Raise `InputError`, naming the key, if the settings are impossible at this size."""
        m, n = self.size(m, n)
        whole("m", m, 1, MAX_CANDIDATES)
        whole("n", n, 0, MAX_VOTERS)
        if self.approved is not None and self.approved_share is not None:
            raise InputError("give generator.approved or generator.approved_share, not both.")
        if self.approved is not None:
            whole("generator.approved", self.approved, 0, m)
        if self.approved_share is not None:
            check_number("generator.approved_share", self.approved_share, 0, 1)
        check_flag("generator.truncated", self.truncated)
        check_number("generator.latent", self.latent, 0, 1)

    def _approval_counts(self, m: int, n: int, seed: int, index: int) -> Shorts:
        if self.approved is not None:
            return np.full(n, self.approved, np.int16)
        rng, share = stream(seed, index, "approved"), self.approved_share
        if share is None:
            return integers(rng, 1, max(m - 1, 1), n).astype(np.int16)
        return in_blocks(n, m, lambda rows: (rng.random((rows, m)) < share).sum(axis=1, dtype=np.int16))

    def _with_options(self, election: Election, seed: int, index: int) -> Election:
        """The election, an entry a voter, with its latent voters chosen and its ballots cut short."""
        voters = election.voters
        if self.latent:
            voters = voters._replace(active=~subset(stream(seed, index, "latent"), self.latent, len(voters.counts)))
        if self.truncated:
            return election._replace(voters=cut_short(voters), ballots="truncated")
        return election._replace(voters=voters)


@dataclass(frozen=True, kw_only=True)
class Culture(Generator):
    """A distribution of strict rankings. A new one needs a `name`, its fields, and `rankings`."""

    @abstractmethod
    def rankings(self, rng: Stream, m: int, n: int) -> Shorts:
        """A row for each of n voters: the candidates 0 to m - 1, best first."""

    def check(self, m: int, n: int) -> None:
        super().check(m, n)
        check_cells(f"the rankings of n={n:,} voters over m={m} candidates", m * n, "Lower n or m.")

    def draw(self, m: int, n: int, seed: int = 0, index: int = 0) -> Election:
        self.check(m, n)
        order = np.ascontiguousarray(self.rankings(stream(seed, index, "rankings"), m, n), np.int16)
        approved = self._approval_counts(m, n, seed, index)
        voters = unpriced(order, inverse(order), np.ones(n, np.int64), approved, np.ones(n, np.bool_))
        return self._with_options(Election(tuple(f"c{c}" for c in range(m)), voters, "complete"), seed, index)
