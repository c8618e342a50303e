"""The rows of a sweep as arrays, and which of its settings were varied."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from multibribery.pipeline.sweep.schema import SETTINGS
from multibribery.solver import InputError
from multibribery.solver.arrays import Floats, Ints

Value = str | int | float | bool | None
Point = dict[str, Value]

STATUSES = ("optimal", "infeasible", "time_limit", "error")
OPTIMAL, INFEASIBLE, TIME_LIMIT, ERROR = range(4)

# Labels name these first; each other setting follows in the order of the schema.
_LEADING = ("rule", "problem", "generator", "path", "cost_model")
_ALWAYS_NAMED = ("k", "scores", "path")
# Seeds only repeat an experiment, engines answer the same instances, and `_targets` stands for the last two.
_NOT_AXES = ("seed", "engine", "target", "target_choice")


@dataclass(frozen=True)
class Rows:
    """Each array has one entry for each row; the integer arrays but `cost` index the lists."""

    fixed: Point
    points: list[Point]  # the varied settings at each point of the grid
    engines: list[str]
    point: Ints
    engine: Ints
    instance: Ints
    status: Ints
    cost: Ints  # meaningful where the status is optimal
    seconds: Floats

    @cached_property
    def varied(self) -> list[str]:
        """The settings that tell points apart. Copeland's alpha does not, if all that changes is the rule."""
        return [key for key in self.points[0] if not self._only_applies_sometimes(key)]

    def _only_applies_sometimes(self, key: str) -> bool:
        if key in _ALWAYS_NAMED or len({point[key] for point in self.points} - {None}) > 1:
            return False
        owners = (owner for owner in _LEADING if owner != key and owner in self.points[0])
        return any(follows(self.points, key, owner) for owner in owners)


def follows(points: Sequence[Point], key: str, leader: str) -> bool:
    """Whether the value of one setting is decided by that of another."""
    return len({(point[leader], point[key]) for point in points}) == len({point[leader] for point in points})


def to_rows(results: pa.Table) -> Rows:
    keys = [key for key in dict.fromkeys((*_LEADING, *SETTINGS)) if key not in _NOT_AXES]
    columns = {key: encode(results[key]) for key in keys if key in results.column_names}
    columns["target"] = encode(_targets(results))
    if "digest" in columns and len(combine([columns["path"][0], columns["digest"][0]])[1]) == len(columns["path"][1]):
        del columns["digest"]  # it tells only two versions of one file apart
    fixed = {key: values[0] for key, (_, values) in columns.items() if len(values) == 1 and values[0] is not None}
    varied = {key: column for key, column in columns.items() if len(column[1]) > 1}
    point, firsts = combine([np.zeros(len(results), np.int64), *(codes for codes, _ in varied.values())])
    points = [{key: values[codes[row]] for key, (codes, values) in varied.items()} for row in firsts]
    engine, engines = encode(results["engine"])
    instance = pc.dictionary_encode(results["instance_id"]).combine_chunks().indices.to_numpy().astype(np.int64)
    cost = pc.fill_null(results["cost"], 0).to_numpy()
    return Rows(
        fixed, points, engines, point, engine, instance, _statuses(results), cost, seconds(results["solve_seconds"])
    )


def encode(column: pa.ChunkedArray) -> tuple[Ints, list[Any]]:
    """The distinct values in rising order, null first, and each row's index among them."""
    if column.null_count == len(column):
        return np.zeros(len(column), np.int64), [None]
    if pa.types.is_list(column.type):
        column = pc.binary_join(column.cast(pa.list_(pa.string())), " ")
    values = pc.unique(column).sort(null_placement="at_start")
    return pc.index_in(column, values).to_numpy().astype(np.int64), values.to_pylist()


def combine(columns: Sequence[Ints]) -> tuple[Ints, Ints]:
    """Each row's index among the distinct combinations of these codes, and a row of each combination."""
    codes = columns[0]
    for column in columns[1:]:
        if codes.max() >= 2**31:
            codes = np.unique(codes, return_inverse=True)[1]
        codes = codes * (column.max() + 1) + column
    _, firsts, codes = np.unique(codes, return_index=True, return_inverse=True)
    return codes, firsts


def seconds(column: pa.ChunkedArray) -> Floats:
    return np.asarray(pc.fill_null(column, 0.0).to_numpy(), np.float64)


def _targets(results: pa.Table) -> pa.ChunkedArray:
    """How the target was chosen, or its name where every candidate had a turn."""
    return pc.if_else(pc.equal(results["target_choice"], "all"), results["target_name"], results["target_choice"])


def _statuses(results: pa.Table) -> Ints:
    codes, values = encode(results["status"])
    if strange := [value for value in values if value not in STATUSES]:
        raise InputError(f"the results hold the unknown status {strange[0]!r}.")
    return np.array([STATUSES.index(value) for value in values])[codes]
