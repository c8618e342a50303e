"""When each worker was busy."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from matplotlib.figure import Figure

from multibribery.pipeline.report import style
from multibribery.pipeline.report.rows import encode, seconds
from multibribery.pipeline.report.style import Chart, drawable
from multibribery.pipeline.report.wording import count, number
from multibribery.solver.arrays import Floats, Ints

BINS, MAX_NAMED = 150, 24
PAUSE = 10.0  # seconds; so long without any work is taken for the break before a sweep was resumed


class Spans(NamedTuple):
    """An entry for each stretch of work."""

    names: list[str]
    worker: Ints
    start: Floats
    end: Floats


def worker_charts(results: pa.Table, branches: pa.Table) -> list[Chart]:
    spans = spans_of(results, branches)
    if not (spans.end > spans.start).any():
        return []
    spans, pauses = without_pauses(spans)
    length, busy = spans.end.max(), busy_shares(spans, BINS)
    unit, scale = ("h", 3600) if length > 3 * 3600 else ("min", 60) if length > 300 else ("s", 1)

    workers = len(spans.names)
    figure = Figure((style.PAGE_WIDTH, 1.1 + 0.16 * min(workers, MAX_NAMED)))
    axes = figure.add_subplot(xlabel=f"time since the first instance ({unit})", ylabel="worker")
    extent = (0, length / scale, workers + 0.5, 0.5)
    image = axes.imshow(100 * busy, "Blues", aspect="auto", interpolation="nearest", vmin=0, vmax=100, extent=extent)
    if workers <= MAX_NAMED:
        axes.set_yticks(range(1, workers + 1), [drawable(name, 32, 1) for name in spans.names])
        axes.hlines(np.arange(1.5, workers), *extent[:2], color="white", linewidth=1.5)
    figure.colorbar(image, label="busy (%)", ticks=[0, 50, 100], aspect=8 + min(workers, MAX_NAMED), pad=0.02)
    caption = f"{count(workers, 'worker')} spent {number(100 * busy.mean())}% of {number(length / scale)} {unit} "
    caption += "drawing and solving instances."
    if len(branches):
        caption += f" That includes {count(len(branches), 'guess branch', 'guess branches')} run as separate tasks."
    if pauses:
        caption += f" Left out: {count(pauses, 'pause')} of more than {PAUSE:g} s without any work."
    return [Chart("workers", "Use of the workers", caption, figure)]


def spans_of(results: pa.Table, branches: pa.Table) -> Spans:
    """The work on each row until it ended or split, and on each branch."""
    branch_seconds, branch_end = seconds(branches["seconds"]), _clock(branches)
    own, end = seconds(results["generate_seconds"]) + seconds(results["work_seconds"]), _clock(results)
    if len(branches):
        # A row that split counts its branches' work too, and its own worker left it before they began.
        parent = pc.fill_null(pc.index_in(_row_keys(branches), _row_keys(results)), -1).to_numpy()
        known = parent >= 0
        np.subtract.at(own, parent[known], branch_seconds[known])
        np.minimum.at(end, parent[known], (branch_end - branch_seconds)[known])
    worker = pa.chunked_array([*results["worker"].chunks, *branches["worker"].chunks], pa.string())
    length, end = np.concatenate([np.maximum(own, 0), branch_seconds]), np.concatenate([end, branch_end])
    kept = pc.is_valid(worker).to_numpy() & (end > 0)
    codes, names = encode(worker.filter(kept))
    end = end[kept] - end.max()
    return Spans(names, codes, end - length[kept], end)


def without_pauses(spans: Spans) -> tuple[Spans, int]:
    """The spans on a clock that starts at 0 and stands still in a pause, and the number of pauses."""
    order = spans.start.argsort()
    start, end = spans.start[order], spans.end[order]
    gaps = start[1:] - np.maximum.accumulate(end)[:-1]
    skipped = np.cumsum(np.concatenate([start[:1], np.where(gaps > PAUSE, gaps, 0)]))
    return Spans(spans.names, spans.worker[order], start - skipped, end - skipped), int((gaps > PAUSE).sum())


def busy_shares(spans: Spans, bins: int) -> Floats:
    """For each worker and each of so many equal stretches of time, the share that was spent working."""
    # Work done so far is a sum of ramps, one up from each start and one down from each end.
    busy = np.zeros((len(spans.names), bins + 2))
    for sign, times in (1, spans.start), (-1, spans.end):
        fraction, whole = np.modf(times * (bins / spans.end.max()))
        np.add.at(busy, (spans.worker, whole.astype(np.int64)), sign * (1 - fraction))
        np.add.at(busy, (spans.worker, whole.astype(np.int64) + 1), sign * fraction)
    return busy.cumsum(axis=1)[:, :bins].clip(0, 1)


def _clock(table: pa.Table) -> Floats:
    return np.asarray(pc.fill_null(table["finished_at"].cast(pa.int64()), 0).to_numpy() / 1e6)


def _row_keys(table: pa.Table) -> pa.Array:
    return pc.binary_join_element_wise(table["instance_id"], table["engine"], "/").combine_chunks()
