"""Figures of whole distributions: the costs at a single point, and how the rows ended."""

import textwrap
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from multibribery.pipeline.report import style
from multibribery.pipeline.report.cells import Cell, best_answers
from multibribery.pipeline.report.layout import MAX_CATEGORIES, grouped, varying
from multibribery.pipeline.report.measures import cost_label
from multibribery.pipeline.report.rows import OPTIMAL, Rows
from multibribery.pipeline.report.style import Chart, drawable
from multibribery.pipeline.report.wording import STATUS_WORDS, count, describe

MAX_BINS = 40

_FILLS: tuple[dict[str, Any], ...] = (
    {"facecolor": "#0072B2"},
    {"facecolor": "#bbbbbb"},
    {"facecolor": "#E69F00", "hatch": "////"},
    {"facecolor": "#000000", "hatch": "xxxx"},
)


def cost_histogram(rows: Rows) -> Chart:
    """For a sweep with a single point, and some optimum."""
    best = best_answers(rows)
    costs = rows.cost[best][rows.status[best] == OPTIMAL]
    width = int(np.ptp(costs)) // min(MAX_BINS, max(10, int(len(costs) ** 0.5))) + 1
    heights = np.bincount((costs - costs.min()) // width)
    figure = Figure((style.COLUMN_WIDTH, 2.8))
    axes = figure.add_subplot(xlabel=cost_label(rows.fixed), ylabel="instances")
    lefts = costs.min() - 0.5 + width * np.arange(len(heights), dtype=np.float64)
    axes.bar(lefts, heights, width, align="edge", color=style.COLOURS[0], edgecolor="white", linewidth=0.5)
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_locator(ticker.MaxNLocator(6, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
        style.number_ticks(axis)
    if missing := len(best) - len(costs):
        axes.set_title(f"not shown: {missing:,} of {len(best):,} without an optimum", loc="right", color=style.GREY)
    return Chart("cost", "Cost", f"The proved optima of {count(len(costs), 'instance')}.", figure)


def outcomes(cells: list[Cell]) -> Chart:
    """The share of each status, for each rule, problem and engine."""
    keys = varying(cells, [key for key in ("rule", "problem", "engine") if key in cells[0].point])
    while len(groups := grouped(cells, keys)) > MAX_CATEGORIES:
        del keys[0]
    labels = [drawable(describe(group[0].point, keys) or "all rows") for group in groups.values()]
    counts = np.array([np.sum([cell.counts for cell in group], axis=0) for group in groups.values()])
    shares, places = 100 * counts / counts.sum(axis=1, keepdims=True), np.arange(len(labels))

    figure = Figure((style.PAGE_WIDTH, 0.6 + sum(0.12 + 0.14 * len(label.split("\n")) for label in labels)))
    axes = figure.add_subplot(xlabel="rows (%)", xlim=(0, 100), ylim=(len(labels) - 0.4, -0.6))
    for share, end, fill in zip(shares.T, shares.cumsum(axis=1).T, _FILLS, strict=True):
        axes.barh(places, share, 0.72, left=end - share, edgecolor="white", linewidth=0, **fill)
    axes.set_yticks(places, labels)
    axes.tick_params("y", length=0)
    # The counts, since one failure in a million rows is too thin a bar to see.
    for place, row in enumerate(counts.tolist()):
        words = ", ".join(
            f"{amount:,} {word}".replace(" ", "\xa0") for amount, word in zip(row, STATUS_WORDS, strict=True) if amount
        )
        axes.text(101.5, place, textwrap.fill(words, 34), va="center", size=7, color=style.GREY)
    entries = zip(_FILLS, STATUS_WORDS, counts.sum(axis=0), strict=True)
    style.legend(
        figure, [(Patch(edgecolor="white", linewidth=0, **fill), word) for fill, word, seen in entries if seen]
    )
    return Chart(
        "outcomes", "How the rows ended", "Optimal and infeasible are proved; the others are unsettled.", figure
    )
