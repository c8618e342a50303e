"""The Mallows model, sampled by repeated insertion."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from multibribery.pipeline.generators.base import Culture
from multibribery.pipeline.generators.entries import inverse
from multibribery.pipeline.generators.randomness import Stream, in_blocks
from multibribery.pipeline.generators.settings import check_number
from multibribery.solver import InputError
from multibribery.solver.arrays import Shorts

DEFAULT_PHI = 0.8


@dataclass(frozen=True, kw_only=True)
class Mallows(Culture):
    """A ranking d swaps away from c0 > c1 > ... has a chance proportional to phi^d.

    `norm_phi` gives the expected d instead, as a share of that under impartial culture, and so means
    the same for every m. With neither, phi is 0.8.
    """

    name = "mallows"

    phi: float | None = None
    norm_phi: float | None = None

    def settings(self) -> dict[str, Any]:
        unset = self.phi is None and self.norm_phi is None
        return super().settings() | ({"phi": DEFAULT_PHI} if unset else {})

    def check(self, m: int, n: int) -> None:
        super().check(m, n)
        if self.phi is not None and self.norm_phi is not None:
            raise InputError("give generator.phi or generator.norm_phi, not both; set the other to null.")
        for key, value in ("phi", self.phi), ("norm_phi", self.norm_phi):
            if value is not None:
                check_number(f"generator.{key}", value, 0, 1)

    def dispersion(self, m: int) -> float:
        """The phi that is in force for m candidates."""
        if self.norm_phi is not None:
            return _phi_of(self.norm_phi, m)
        return DEFAULT_PHI if self.phi is None else self.phi

    def rankings(self, rng: Stream, m: int, n: int) -> Shorts:
        weights = np.cumsum(float(self.dispersion(m)) ** np.arange(m))

        def draw(rows: int) -> Shorts:
            # Candidate c enters last, then passes d of the c before it with a chance proportional to phi^d.
            passed = weights.searchsorted((rng.random((rows, m)) * weights).T, side="right")
            place = np.ascontiguousarray(np.arange(m)[:, None] - passed, np.int16)
            for c in range(1, m):
                place[:c] += place[:c] >= place[c]
            return inverse(place.T)

        return in_blocks(n, m, draw)


def _expected_swaps(phi: float, m: int) -> float:
    weights = phi ** np.arange(m)
    return float((np.cumsum(np.arange(m) * weights) / np.cumsum(weights)).sum())


@lru_cache(maxsize=1024)
def _phi_of(norm_phi: float, m: int) -> float:
    if norm_phi in (0, 1):
        return norm_phi
    low, high = 0.0, 1.0
    for _ in range(52):
        middle = (low + high) / 2
        low, high = (middle, high) if _expected_swaps(middle, m) < norm_phi * m * (m - 1) / 4 else (low, middle)
    return high
