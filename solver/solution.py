"""What `solve` returns."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from multibribery.solver.arrays import Flags, Ints, Shorts

__all__ = ["Changes", "Solution"]


class Changes(NamedTuple):
    """One row for each change: `counts` ballots of entry `voter` end as this ballot."""

    voter: Ints
    counts: Ints
    order: Shorts  # (changes, m) every candidate, best first
    approved: Shorts
    active: Flags

    @classmethod
    def none(cls, m: int) -> "Changes":
        """Every ballot stays as cast."""
        empty = np.zeros(0, np.int64)
        return cls(empty, empty, np.zeros((0, m), np.int16), np.zeros(0, np.int16), np.zeros(0, np.bool_))


@dataclass(frozen=True, eq=False)
class Solution:
    """The answer to an instance.

    `status` is `optimal` or `infeasible`, both proved, or `time_limit`. With a budget it may also be
    `decided`: the search ended because `within_budget` was known. `cost` is that of `changes`, the
    best bribery found, and no bribery costs less than `lower_bound`.
    """

    status: str
    cost: int | None
    lower_bound: int | None
    changes: Changes = field(repr=False)
    candidates: tuple[str, ...] = field(repr=False)
    engine: str
    guesses: int
    budget: int | None = None

    @property
    def within_budget(self) -> bool | None:
        """Whether some bribery costs at most `budget`; None without a budget, or if time ran out first."""
        if self.budget is None:
            return None
        if self.cost is not None and self.cost <= self.budget:
            return True
        return False if self.lower_bound is None or self.lower_bound > self.budget else None

    def to_dict(self) -> dict[str, Any]:
        """The answer as JSON, with candidates by name."""
        rows = zip(*(column.tolist() for column in self.changes), strict=True)
        changes = [
            {"voter": v, "count": k, "ranking": [self.candidates[c] for c in order], "approved": kept, "active": on}
            for v, k, order, kept, on in rows
        ]
        answer = {"status": self.status, "cost": self.cost, "lower_bound": self.lower_bound, "engine": self.engine}
        if self.budget is not None:
            answer |= {"budget": self.budget, "within_budget": self.within_budget}
        return answer | {"changes": changes}
