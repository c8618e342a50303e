"""Folders like those of a sweep, with made-up rows."""

import json
from datetime import UTC, datetime, timedelta
from itertools import product

import pyarrow as pa
import pyarrow.parquet as pq

from multibribery.pipeline.sweep.folder import FORMAT, MANIFEST
from multibribery.pipeline.sweep.schema import BRANCHES, RESULTS

_USUAL = {
    **{"generator": "mallows", "rule": "borda", "problem": "swap", "cost_model": "unit", "m": 4, "n": 10, "seed": 0},
    **{"target_choice": "worst", "target_name": "c3", "winner": "cowinner", "goal": "win", "engine": "nfold"},
    **{"status": "optimal", "cost": 1, "generate_seconds": 0.0, "solve_seconds": 0.5, "work_seconds": 0.5},
    "worker": "host:1",
}


def at(seconds):
    return datetime(2030, 1, 1, tzinfo=UTC) + timedelta(seconds=seconds)


def grid(**axes):
    """A row for each combination of these values."""
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def results(rows):
    """The rows as a table. What they leave out is the same in all, but that each is an instance of its own."""
    rows = [_USUAL | {"instance_id": f"i-{i}", "finished_at": at(i)} | row for i, row in enumerate(rows)]
    return pa.Table.from_pylist(rows, RESULTS)


def branches(rows=()):
    return pa.Table.from_pylist(list(rows), BRANCHES)


def write_folder(folder, rows):
    for name, table in ("results", results(rows)), ("branches", branches()):
        (folder / name).mkdir(parents=True, exist_ok=True)
        pq.write_table(table, folder / name / "part-00000.parquet")
    (folder / MANIFEST).write_text(json.dumps({"format": FORMAT, "points": {}, "runs": []}))
    return folder
