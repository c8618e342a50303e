"""A mixed-integer program under construction. Every number in it is an integer."""

import math
import time
from array import array
from collections.abc import Iterable, Sequence

from multibribery.solver.errors import LimitError

MAX_NONZEROS = 10**7

# A sum of (column, coefficient) terms, in which a column may come more than once.
Linear = list[tuple[int, int]]


class OutOfTimeError(Exception):
    """The deadline passed before the program was built."""


class Program:
    """Minimise `costs @ x` over integers within `lower` and `upper`, subject to sparse rows."""

    def __init__(self, deadline: float = math.inf) -> None:
        self.deadline = deadline
        self.costs, self.lower, self.upper = array("q"), array("q"), array("q")
        self.row_lower, self.row_upper = array("d"), array("d")
        self.starts, self.indices, self.values = array("i", [0]), array("i"), array("q")
        self.implied: list[int] = []  # columns that the rows make integers, and that the solver need not
        self.one = self.column(1, 1)  # lets a `Linear` have a constant term

    def column(self, lower: int = 0, upper: int = 1, cost: int = 0) -> int:
        """A new variable, by default a free binary one."""
        self.costs.append(cost)
        self.lower.append(lower)
        self.upper.append(upper)
        return len(self.costs) - 1

    def columns(self, upper: int, costs: Sequence[int]) -> range:
        """A new variable from 0 to `upper` for each cost."""
        self.costs.extend(costs)
        self.lower.extend([0] * len(costs))
        self.upper.extend([upper] * len(costs))
        return range(len(self.costs) - len(costs), len(self.costs))

    def row(self, terms: Iterable[tuple[int, int]], lower: float = -math.inf, upper: float = math.inf) -> None:
        summed: dict[int, int] = {}
        for column, coefficient in terms:
            summed[column] = summed.get(column, 0) + coefficient
        constant = summed.pop(self.one, 0)
        self.indices.extend(column for column, coefficient in summed.items() if coefficient)
        self.values.extend(filter(None, summed.values()))
        self.starts.append(len(self.indices))
        self.row_lower.append(lower - constant)
        self.row_upper.append(upper - constant)
        self.make_room(0)

    def at_least(self, larger: Linear, smaller: Linear) -> None:
        self.row(larger + times(-1, smaller), lower=0)

    def equal(self, left: Linear, right: Linear) -> None:
        self.row(left + times(-1, right), 0, 0)

    def make_room(self, nonzeros: int) -> None:
        """Give up if time is up, or if this many more coefficients would be too many."""
        if len(self.indices) + nonzeros > MAX_NONZEROS:
            raise LimitError(
                f"engine milp takes programs of up to {MAX_NONZEROS:,} coefficients, and this instance needs more. "
                "Use engine nfold."
            )
        if time.monotonic() > self.deadline:
            raise OutOfTimeError


def times(factor: int, terms: Linear) -> Linear:
    return [(column, factor * coefficient) for column, coefficient in terms]


def total(columns: Iterable[int]) -> Linear:
    return [(column, 1) for column in columns]
