"""Impartial culture."""

from dataclasses import dataclass

import numpy as np

from multibribery.pipeline.generators.base import Culture
from multibribery.pipeline.generators.randomness import Stream, in_blocks
from multibribery.solver.arrays import Shorts


@dataclass(frozen=True, kw_only=True)
class ImpartialCulture(Culture):
    """Each voter's ranking is uniform, and independent of the others."""

    name = "impartial_culture"

    def rankings(self, rng: Stream, m: int, n: int) -> Shorts:
        return uniform_rankings(rng, m, n)


def uniform_rankings(rng: Stream, m: int, n: int) -> Shorts:
    return in_blocks(n, m, lambda rows: rng.random((rows, m)).argsort(axis=1).astype(np.int16))
