"""The tables of a report."""

import csv
import io
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from multibribery.pipeline.report.cells import Cell, Spread
from multibribery.pipeline.report.layout import values_of
from multibribery.pipeline.report.rows import STATUSES, Rows, Value, encode
from multibribery.pipeline.report.wording import STATUS_WORDS, escaped, listing, number, text

MAX_LINES, MAX_ERRORS, MAX_MESSAGE = 500, 20, 600
_POOLED = ("seed", "time_limit", "version")


class Table(NamedTuple):
    header: list[str]
    align: str  # `<` or `>` for each column
    lines: list[list[str]]
    left_out: int = 0


def settings_table(rows: Rows, cells: list[Cell], results: pa.Table) -> Table:
    """A line for each setting that has several values, and one for all the others."""
    values = {key: values_of(cells, key) for key in rows.points[0]} | {key: [v] for key, v in rows.fixed.items()}
    values |= {key: encode(results[key])[1] for key in ("engine", "seed", "time_limit", "version")}
    varied = [key for key in values if key in rows.varied or len(values[key]) > 1]
    lines = [[key, listing(values[key]) + (" (pooled)" if key in _POOLED else "")] for key in varied]
    lines.append(["fixed", ", ".join(f"{key}={text(values[key][0])}" for key in values if key not in varied)])
    return Table(["setting", "values"], "<<", lines)


def summary_table(cells: list[Cell], most: int = MAX_LINES) -> Table:
    """A line for each point and engine, rounded for reading."""
    keys = list(cells[0].point)
    statuses = [status for status in range(len(STATUSES)) if any(cell.counts[status] for cell in cells)]

    def line(cell: Cell) -> list[str]:
        cost, time = cell.cost, cell.seconds
        return [
            *("" if cell.point[key] is None else text(cell.point[key]) for key in keys),
            *(f"{cell.counts[status]:,}" for status in statuses),
            *([number(cost.median, 4), f"{number(cost.q1, 4)} to {number(cost.q3, 4)}"] if cost else ["", ""]),
            number(cost.mean, 4) if cost else "",
            number(time.median, 2) if time else "",
        ]

    measures = [*(STATUS_WORDS[status] for status in statuses), "median cost", "quartiles", "mean", "median time (s)"]
    lines = list(map(line, cells[:most]))
    return Table([*keys, *measures], "<" * len(keys) + ">" * len(measures), lines, len(cells) - len(lines))


def errors_table(results: pa.Table) -> Table:
    """The commonest causes of failed rows."""
    failed = results.select(["error", "instance_id"]).filter(pc.equal(results["status"], "error"))
    causes = failed.group_by("error").aggregate([("instance_id", "count"), ("instance_id", "min")])
    causes = causes.sort_by([("instance_id_count", "descending"), ("error", "ascending")])
    lines = [
        [f"{cause['instance_id_count']:,}", (cause["error"] or "")[:MAX_MESSAGE], cause["instance_id_min"]]
        for cause in causes[:MAX_ERRORS].to_pylist()
    ]
    return Table(["rows", "cause", "an instance_id"], "><<", lines, len(causes) - len(lines))


def summary_csv(rows: Rows, cells: list[Cell]) -> str:
    """A line for each point and engine, unrounded, with the fixed settings too."""
    out = io.StringIO()
    writer = csv.writer(out)
    spreads = [f"{measure}_{statistic}" for measure in ("cost", "seconds") for statistic in Spread._fields]
    writer.writerow([*cells[0].point, *rows.fixed, "rows", *STATUSES, *spreads])
    blank = (None,) * len(Spread._fields)
    for cell in cells:
        settings = map(_inert, [*cell.point.values(), *rows.fixed.values()])
        writer.writerow([*settings, cell.rows, *cell.counts, *(cell.cost or blank), *(cell.seconds or blank)])
    return out.getvalue()


def _inert(value: Value) -> Value:
    """A spreadsheet would run text that starts like a formula; after an apostrophe it does not."""
    if not isinstance(value, str):
        return value
    return "'" * value.lstrip().startswith(("=", "+", "-", "@")) + escaped(value)
