"""Engines side by side, on the instances that they share."""

from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from multibribery.pipeline.report import style
from multibribery.pipeline.report.rows import ERROR, INFEASIBLE, Rows
from multibribery.pipeline.report.style import Chart, drawable
from multibribery.pipeline.report.wording import count, number
from multibribery.solver.arrays import Flags, Floats, Ints

MAX_DOTS, MAX_STEPS = 3000, 500
SHORTEST = 1e-6  # seconds; a logarithmic axis has no place for 0

_DOT: dict[str, Any] = {"marker": "o", "markersize": 2.5, "markeredgewidth": 0, "alpha": 0.6, "color": style.COLOURS[0]}
_OUT_OF_TIME: dict[str, Any] = {
    "marker": "^",
    "markerfacecolor": "none",
    "markeredgewidth": 0.7,
    "color": style.COLOURS[1],
}


def engine_charts(rows: Rows) -> list[Chart]:
    """A figure for each pair of engines that have instances in common."""
    charts = []
    for pair in combinations(range(len(rows.engines)), 2):
        first, second = (np.flatnonzero(rows.engine == engine) for engine in pair)
        _, in_first, in_second = np.intersect1d(rows.instance[first], rows.instance[second], return_indices=True)
        if len(in_first):
            charts.append(_pair(rows, [rows.engines[e] for e in pair], np.stack([first[in_first], second[in_second]])))
    return charts


def _pair(rows: Rows, names: list[str], both: Ints) -> Chart:
    seconds, status = np.maximum(rows.seconds[both], SHORTEST), rows.status[both]
    ran, settled = status.max(axis=0) != ERROR, status.max(axis=0) <= INFEASIBLE
    timed = seconds[status != ERROR]
    limits = (timed.min() / 1.5, timed.max() * 1.5) if timed.size else (0.001, 1)

    figure = Figure((style.PAGE_WIDTH, 3.0))
    profile = figure.add_subplot(121, xscale="log", xlim=limits, xlabel="time (s)", ylabel="instances settled (%)")
    entries: list[tuple[Artist, str]] = [
        (_profile(profile, index, seconds[index][status[index] <= INFEASIBLE], both.shape[1]), name)
        for index, name in enumerate(names)
    ]
    scatter = figure.add_subplot(122, xscale="log", yscale="log", xlim=limits, ylim=limits)
    scatter.set(xlabel=drawable(f"time of {names[0]} (s)"), ylabel=drawable(f"time of {names[1]} (s)"))
    entries += _scatter(scatter, seconds, ran, settled)
    for axis in profile.xaxis, scatter.xaxis, scatter.yaxis:
        style.number_ticks(axis)
    style.legend(figure, entries)

    caption = f"The {count(both.shape[1], 'instance')} that both were given. Left: the share settled within a time. "
    caption += "Right: a mark for each" + (f" of a random {MAX_DOTS:,}." if ran.sum() > MAX_DOTS else ".")
    name = "-".join("".join(filter(str.isalnum, name)) for name in names)
    return Chart(f"engines-{name}", " and ".join(names), caption + _verdict(names, seconds[:, settled]), figure)


def _scatter(axes: Axes, seconds: Floats, ran: Flags, settled: Flags) -> list[tuple[Artist, str]]:
    """Draw one time against the other, and return what the legend must explain."""
    axes.plot(axes.get_xlim(), axes.get_ylim(), color=style.GREY, linewidth=0.6)
    if not ran.all():
        axes.set_title(f"not shown: {int((~ran).sum()):,} failed", loc="right", color=style.GREY)
    shown = np.random.default_rng(0).permutation(np.flatnonzero(ran))[:MAX_DOTS]
    axes.plot(*seconds[:, shown[settled[shown]]], linestyle="", **_DOT)
    [cut_off] = axes.plot(*seconds[:, shown[~settled[shown]]], linestyle="", **_OUT_OF_TIME)
    return [] if settled[shown].all() else [(cut_off, "one or both out of time")]


def _profile(axes: Axes, index: int, seconds: Floats, instances: int) -> Line2D:
    ranks = np.unique(np.linspace(0, len(seconds) - 1, min(len(seconds), MAX_STEPS)).round().astype(np.int64))
    left, right = axes.get_xlim()
    times, shares = [left, *np.sort(seconds)[ranks], right], 100 * np.array([0, *ranks + 1, len(seconds)]) / instances
    axes.set_ylim(-3, 103)
    axes.grid(True, axis="y")
    return axes.step(times, shares, where="post", color=("#000000", style.COLOURS[2])[index], ls=("--", "-")[index])[0]


def _verdict(names: list[str], seconds: Floats) -> str:
    if not seconds.size:
        return ""
    ratio = float(np.exp(np.median(np.log(seconds[0] / seconds[1]))))
    slower, faster = names if ratio >= 1 else names[::-1]
    times = number(max(ratio, 1 / ratio))
    return f" On the {seconds.shape[1]:,} that both settled, {slower} took a median {times} times as long as {faster}."
