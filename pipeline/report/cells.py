"""Statistics for each point of the grid. Nothing is ever pooled across points."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from multibribery.pipeline.report.rows import ERROR, INFEASIBLE, OPTIMAL, STATUSES, Point, Rows, combine
from multibribery.solver.arrays import Ints


class Spread(NamedTuple):
    min: float
    q1: float
    median: float
    q3: float
    max: float
    mean: float
    sd: float  # of the sample; 0 for one value


class Cell(NamedTuple):
    """The rows at one point of the grid."""

    point: Point
    counts: tuple[int, ...]  # by status
    cost: Spread | None  # of the optimal rows
    seconds: Spread | None  # of all rows that did not fail; one that ran out of time counts as the time it had

    @property
    def rows(self) -> int:
        return sum(self.counts)


def by_engine(rows: Rows) -> list[Cell]:
    """A cell for each point and engine."""
    group, firsts = combine([rows.point, rows.engine])
    points = [rows.points[rows.point[row]] | {"engine": rows.engines[rows.engine[row]]} for row in firsts]
    return _cells(rows, np.arange(len(group)), group, points)


def by_instance(rows: Rows) -> list[Cell]:
    """A cell for each point, in which an instance counts once, with the best answer of any engine."""
    best = best_answers(rows)
    return _cells(rows, best, rows.point[best], rows.points)


def best_answers(rows: Rows) -> Ints:
    """For each instance at each point, the row of the engine that got furthest."""
    ranked = np.argsort(rows.status, kind="stable")
    return ranked[combine([rows.point[ranked], rows.instance[ranked]])[1]]


def disagreements(rows: Rows) -> Ints:
    """A row of each instance for which engines have proved different answers."""
    proved = np.flatnonzero(rows.status <= INFEASIBLE)
    proved = proved[np.argsort(rows.instance[proved], kind="stable")]
    a, b = proved[:-1], proved[1:]
    differ = a[
        (rows.instance[a] == rows.instance[b]) & ((rows.status[a] != rows.status[b]) | (rows.cost[a] != rows.cost[b]))
    ]
    return np.asarray(differ[np.unique(rows.instance[differ], return_index=True)[1]])


def _cells(rows: Rows, chosen: Ints, group: Ints, points: list[Point]) -> list[Cell]:
    status, size = rows.status[chosen], len(points)
    counts = np.bincount(group * len(STATUSES) + status, minlength=size * len(STATUSES)).reshape(size, -1)
    solved, timed = status == OPTIMAL, status != ERROR
    costs = _spreads(rows.cost[chosen][solved], group[solved], size)
    times = _spreads(rows.seconds[chosen][timed], group[timed], size)
    return list(map(Cell, points, map(tuple, counts.tolist()), costs, times))


def _spreads(values: NDArray[Any], group: Ints, groups: int) -> list[Spread | None]:
    order = np.lexsort((values, group))
    values = values[order]
    present, starts, sizes = np.unique(group[order], return_index=True, return_counts=True)

    def quantile(q: float) -> NDArray[Any]:
        at = (sizes - 1) * q
        below, above = values[starts + np.floor(at).astype(np.int64)], values[starts + np.ceil(at).astype(np.int64)]
        return np.asarray(below + (above - below) * (at % 1))

    mean = np.add.reduceat(values.astype(np.float64), starts) / sizes
    sd = np.sqrt(np.add.reduceat((values - np.repeat(mean, sizes)) ** 2, starts) / np.maximum(sizes - 1, 1))
    columns = (values[starts], quantile(0.25), quantile(0.5), quantile(0.75), values[starts + sizes - 1], mean, sd)
    found = dict(zip(present.tolist(), map(Spread, *(column.tolist() for column in columns)), strict=True))
    return [found.get(index) for index in range(groups)]
