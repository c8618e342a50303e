"""Rankings that are single-peaked on the axis c0, c1, ..."""

from dataclasses import dataclass

import numpy as np

from multibribery.pipeline.generators.base import Culture
from multibribery.pipeline.generators.randomness import Stream, in_blocks
from multibribery.solver.arrays import Floats, Shorts
from multibribery.solver.errors import one_of


@dataclass(frozen=True, kw_only=True)
class SinglePeaked(Culture):
    """`walsh` makes every single-peaked ranking equally likely, and `conitzer` every peak."""

    name = "single_peaked"

    method: str = "walsh"

    def check(self, m: int, n: int) -> None:
        super().check(m, n)
        one_of("generator.method", self.method, _METHODS)

    def rankings(self, rng: Stream, m: int, n: int) -> Shorts:
        return in_blocks(n, m, lambda rows: _METHODS[self.method](rng.random((rows, m))))


def _from_the_ends(chance: Floats) -> Shorts:
    """From the last place up, a coin picks one end of what remains of the axis."""
    m = chance.shape[1]
    left = chance < 0.5
    order = np.where(left, np.cumsum(left, axis=1) - 1, m - np.cumsum(~left, axis=1))
    return order[:, ::-1].astype(np.int16)


def _from_the_peak(chance: Floats) -> Shorts:
    """From a uniform peak down, a coin picks the next neighbour, for as long as there are two."""
    rows, m = chance.shape
    order = np.empty((rows, m), np.int16)
    order[:, 0] = leftmost = (chance[:, 0] * m).astype(np.int16)
    for place in range(1, m):
        left = (leftmost > 0) & ((chance[:, place] < 0.5) | (leftmost + place == m))
        leftmost = leftmost - left
        order[:, place] = np.where(left, leftmost, leftmost + place)
    return order


_METHODS = {"walsh": _from_the_ends, "conitzer": _from_the_peak}
