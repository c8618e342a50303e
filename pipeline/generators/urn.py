"""The Pólya-Eggenberger urn."""

from dataclasses import dataclass

import numpy as np

from multibribery.pipeline.generators.base import Culture
from multibribery.pipeline.generators.impartial_culture import uniform_rankings
from multibribery.pipeline.generators.randomness import Stream
from multibribery.pipeline.generators.settings import check_number
from multibribery.solver.arrays import Shorts


@dataclass(frozen=True, kw_only=True)
class Urn(Culture):
    """The urn starts with each ranking once. One that is drawn goes back with `contagion` * m! copies."""

    name = "urn"

    contagion: float = 0.1

    def check(self, m: int, n: int) -> None:
        super().check(m, n)
        check_number("generator.contagion", self.contagion, 0)

    def rankings(self, rng: Stream, m: int, n: int) -> Shorts:
        # Voter v draws one of the first m! rankings, or else a copy left by a uniform earlier voter.
        voter = np.arange(n)
        fresh = rng.random(n) * (1 + float(self.contagion) * voter) < 1
        source = np.where(fresh, voter, (rng.random(n) * voter).astype(np.int64))
        while not fresh[source].all():
            source = source[source]
        return uniform_rankings(rng, m, int(fresh.sum())).take(np.cumsum(fresh)[source] - 1, axis=0)
