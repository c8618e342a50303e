"""Kemeny: whoever leads a ranking of greatest agreement."""

from dataclasses import dataclass
from itertools import permutations

import numpy as np

from multibribery.solver.errors import LimitError
from multibribery.solver.rules.base import Rule, Totals
from multibribery.solver.rules.conditions import Condition, Leads, any_of
from multibribery.solver.rules.tally import Tally

MAX_TO_BRIBE = 8
MAX_TO_SCORE = 20


@dataclass(frozen=True)
class Kemeny(Rule):
    name = "kemeny"

    def scores_of(self, totals: Totals) -> list[int]:
        """The greatest agreement of a ranking that each candidate leads, by a dynamic program on subsets."""
        m = len(totals.support)
        if m > MAX_TO_SCORE:
            raise LimitError(f"Kemeny scores are computed for up to {MAX_TO_SCORE} candidates, not {m}.")
        over = np.zeros((m, 1), np.int64)  # [c, S] the support of c over the members of S
        for d in range(m):
            over = np.hstack([over, over + totals.support[:, d : d + 1]])
        subsets, best = np.arange(2**m), np.zeros(2**m, np.int64)
        sizes = np.bitwise_count(subsets)
        for size in range(1, m - 1):
            layer = subsets[sizes == size]
            for c in range(m):
                rest = layer[layer >> c & 1 == 0]
                best[rest | 1 << c] = np.maximum(best[rest | 1 << c], best[rest] + over[c, rest])
        others = subsets[-1] ^ 1 << np.arange(m)
        return list((best[others] + over[np.arange(m), others]).tolist())

    def tally(self, m: int, target: int, truncated: bool) -> Tally:
        if m > MAX_TO_BRIBE:
            raise LimitError(
                f"Kemeny bribery compares all m! rankings, so it takes up to {MAX_TO_BRIBE} candidates, not {m}. "
                "The cost of making the target the Condorcet winner is an upper bound."
            )
        return Tally(m, truncated, pairs=permutations(range(m), 2))

    def wins(self, tally: Tally, target: int, unique: bool) -> Condition:
        return _best_ranking(tally, target, led_by_target=True, margin=unique)

    def loses(self, tally: Tally, target: int, unique: bool) -> Condition:
        return _best_ranking(tally, target, led_by_target=False, margin=not unique)


def _best_ranking(tally: Tally, target: int, led_by_target: bool, margin: int) -> Condition:
    """Some ranking on one side, the target's or the rivals', agrees more than all those on the other."""
    rankings = np.array(list(permutations(range(tally.m))))
    agreement = tally.of(rankings, tally.m) - tally.voters()
    ours = (rankings[:, 0] == target) == led_by_target
    theirs = agreement[~ours]
    return any_of(
        Leads(form, theirs, margin, " > ".join(f"{{{c}}}" for c in ranking))
        for form, ranking in zip(agreement[ours], rankings[ours].tolist(), strict=True)
    )
