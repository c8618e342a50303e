"""The columns of `results/` and `branches/`, and how solved instances become tables of them."""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from fractions import Fraction
from functools import cache
from importlib.metadata import version
from types import NoneType, UnionType
from typing import Any, NamedTuple, get_args, get_origin, get_type_hints

import pyarrow as pa

from multibribery.pipeline.sweep.config import SCHEMAS
from multibribery.pipeline.sweep.point import Series
from multibribery.solver import PROBLEMS


class Row(NamedTuple):
    """What solving one instance of a series gave."""

    number: int
    status: str
    worker: str | None = None
    cost: int | None = None
    lower_bound: int | None = None
    guesses: int | None = None
    target: int | None = None
    target_name: str | None = None
    checksum: int | None = None
    generate_seconds: float | None = None
    solve_seconds: float | None = None
    work_seconds: float | None = None
    finished_at: float = 0.0
    error: str | None = None


class BranchRow(NamedTuple):
    """A guess that ran as a task of its own."""

    instance_id: str
    engine: str
    guess: str
    status: str
    cost: int | None
    lower_bound: int | None
    seconds: float | None
    worker: str | None
    finished_at: float


_TEXT, _INTEGER, _NUMBER, _TIME = pa.string(), pa.int64(), pa.float64(), pa.timestamp("us", "UTC")
_ARROW = {str: _TEXT, int: _INTEGER, float: _NUMBER, Fraction: _NUMBER, bool: pa.bool_()}

_FIXED = {
    **dict.fromkeys(("instance_id", "election_id"), _TEXT),
    "seed": _INTEGER,
    **dict.fromkeys(("generator", "rule", "problem", "cost_model"), _TEXT),
    **dict.fromkeys(("m", "n", "target"), _INTEGER),
    **dict.fromkeys(("winner", "goal", "engine", "status"), _TEXT),
    **dict.fromkeys(("cost", "lower_bound", "guesses"), _INTEGER),
    **dict.fromkeys(("generate_seconds", "solve_seconds", "work_seconds"), _NUMBER),
    **dict.fromkeys(("worker", "version", "error", "target_name", "target_choice", "ballots", "point_id"), _TEXT),
    **dict.fromkeys(("election_index", "checksum"), _INTEGER),
    "time_limit": _NUMBER,
    "finished_at": _TIME,
}


def _arrow_type(hint: Any) -> pa.DataType:
    inner = [part for part in get_args(hint) if part not in (NoneType, ...)]
    if get_origin(hint) in (tuple, list):
        return pa.list_(_arrow_type(inner[0]))
    return _arrow_type(inner[0]) if get_origin(hint) is UnionType else _ARROW[hint]


def _parameters() -> Iterator[tuple[str, str, pa.DataType]]:
    for group in "rule", "problem", "generator", "cost":
        for schema in SCHEMAS[group].values():
            hints = get_type_hints(schema)
            yield from ((group, field.name, _arrow_type(hints[field.name])) for field in fields(schema) if field.init)


def _parameter_columns() -> dict[tuple[str, str], pa.Field]:
    """A column for each parameter, under its own name unless that is taken, and then with its group's in front."""
    columns: dict[tuple[str, str], pa.Field] = {}
    for group, key, kind in _parameters():
        taken = {*_FIXED, *(column.name for column in columns.values())}
        columns.setdefault((group, key), pa.field(f"{group}_{key}" if key in taken else key, kind))
    return columns


_PARAMETERS = _parameter_columns()

RESULTS = pa.schema([*_FIXED.items(), *_PARAMETERS.values()])
BRANCHES = pa.schema(
    {
        **dict.fromkeys(("instance_id", "engine", "guess", "status"), _TEXT),
        **dict.fromkeys(("cost", "lower_bound"), _INTEGER),
        "seconds": _NUMBER,
        "worker": _TEXT,
        "finished_at": _TIME,
    }
)
# The columns that a grid can vary.
SETTINGS = (
    *("generator", "rule", "problem", "cost_model", "m", "n", "seed", "target_choice", "winner", "goal", "ballots"),
    "engine",
    *(column.name for column in _PARAMETERS.values()),
)


def results_table(solved: Sequence[tuple[Series, Sequence[Row]]]) -> pa.Table:
    """The rows, each with the settings of its series."""
    shared = pa.Table.from_pylist([_shared(series) for series, _ in solved], RESULTS)
    repeated = shared.take(pa.array([at for at, (_, rows) in enumerate(solved) for _ in rows], _INTEGER))
    numbered = [(series.point, row.number) for series, rows in solved for row in rows]
    own = _columns(Row, [row for _, rows in solved for row in rows]) | {
        "instance_id": [point.instance_id(number) for point, number in numbered],
        "election_id": [f"{point.elections_id}-{number // point.targets}" for point, number in numbered],
        "election_index": [number // point.targets for point, number in numbered],
    }
    return pa.table({name: own[name] if name in own else repeated[name] for name in RESULTS.names}, RESULTS)


def branches_table(rows: Sequence[BranchRow]) -> pa.Table:
    return pa.table(_columns(BranchRow, rows), BRANCHES)


def _columns(kind: type[Row | BranchRow], rows: Sequence[Row | BranchRow]) -> dict[str, Any]:
    columns: dict[str, Any] = {name: [row[at] for row in rows] for at, name in enumerate(kind._fields)}
    return columns | {"finished_at": [int(seconds * 1e6) for seconds in columns["finished_at"]]}


def _shared(series: Series) -> dict[str, Any]:
    point = series.point
    values = {
        "rule": {field.name: getattr(point.rule, field.name) for field in fields(point.rule)},
        "problem": {"manipulators": point.manipulators},
        "generator": point.generator.settings(),
        "cost": point.cost.settings(),
    }
    parameters = {column.name: values[group].get(key) for (group, key), column in _PARAMETERS.items()}
    return {
        **{name: float(value) if isinstance(value, Fraction) else value for name, value in parameters.items()},
        **{key: getattr(point, key) for key in ("seed", "problem", "m", "n", "winner", "goal")},
        "ballots": PROBLEMS[point.problem].ballots or point.ballots or point.generator.ballots(),
        "generator": point.generator.name,
        "rule": point.rule.name,
        "cost_model": point.cost.name,
        "target_choice": str(point.target),
        "point_id": point.id,
        "engine": series.engine,
        "time_limit": series.time_limit,
        "version": package_version("multibribery"),
    }


@cache
def package_version(name: str) -> str | None:
    """None if the package is not installed, as ours need not be where its code was shipped."""
    try:
        return version(name)
    except ModuleNotFoundError:
        return None
