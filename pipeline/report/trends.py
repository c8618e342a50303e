"""A measure against a setting: lines along numbers, rows of dots along names."""

import math

import numpy as np
from matplotlib import ticker
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from multibribery.pipeline.report import style
from multibribery.pipeline.report.layout import Layout, Line
from multibribery.pipeline.report.measures import TIME, Mark, Measure
from multibribery.pipeline.report.style import Chart, drawable
from multibribery.pipeline.report.wording import axis_label, number

MAX_BANDS = 5  # more would hide each other, so they become whiskers
MAX_MARKERS = 25


def trend(layout: Layout, measure: Measure) -> Chart:
    figure, panels = _canvas(layout)
    drawn = [[measure.mark(cell) for line in lines.values() for _, cell in line] for lines in layout.panels.values()]
    for axes, lines in zip(panels, layout.panels.values(), strict=True):
        for label, line in lines.items():
            _draw(axes, layout, layout.lines.index(label), line, measure)
    _setting_axis(panels, layout)
    _measure_axis(panels, layout, measure, [[mark for mark in marks if mark] for marks in drawn])
    _label(figure, panels, layout, measure)
    style.legend(figure, _legend(layout, measure, [mark for marks in drawn for mark in marks]))
    title, caption = f"{measure.title} against {layout.key}", " ".join([measure.caption, *layout.remarks])
    return Chart(f"{measure.name}-by-{layout.key}", title, caption, figure)


def _canvas(layout: Layout) -> tuple[Figure, list[Axes]]:
    count = len(layout.panels)
    columns = 2 if count == 4 or (count > 1 and layout.categories) else min(count, 3)
    rows = math.ceil(count / columns)
    height = 2.7 if count == 1 else 2.1 if columns == 2 else 1.8
    if layout.categories:
        lines = max(drawable(label).count("\n") + 1 for label in layout.categories)
        height = 0.5 + len(layout.categories) * max(0.08 + 0.14 * lines, 0.06 + 0.075 * len(layout.lines))
    narrow = count == 1 and max(map(len, layout.categories or [""])) < 24
    figure = Figure((style.COLUMN_WIDTH if narrow else style.PAGE_WIDTH, rows * height + 0.3))
    panels = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for axes, title in zip(panels, layout.panels, strict=True):
        axes.set_title(drawable(title, 90 // columns - 2))
        axes.grid(axis="x" if layout.categories else "y")
    return figure, panels


def _draw(axes: Axes, layout: Layout, index: int, line: Line, measure: Measure) -> None:
    marks = [measure.mark(cell) for _, cell in line]
    low, centre, high, partial = np.array([mark or (np.nan,) * 4 for mark in marks], np.float64).T
    at, pen, absent = np.array([place for place, _ in line], np.float64), style.pen(index), np.isnan(centre)
    if layout.categories:
        at += (index - (len(layout.lines) - 1) / 2) * 0.7 / max(len(layout.lines), 3)
    turn = -1 if layout.categories else 1  # names read best down the side

    if layout.joined:
        axes.plot(at, centre, **pen | {"marker": ""})
    if layout.joined and len(layout.lines) <= MAX_BANDS and not absent.any():
        axes.fill_between(at, low, high, color=pen["color"], alpha=0.14, linewidth=0)
    else:
        (axes.hlines if layout.categories else axes.vlines)(at, low, high, color=pen["color"], linewidth=1, alpha=0.6)

    dots = pen | {"linestyle": "", "zorder": 3}
    spaced = np.arange(len(at)) % (math.ceil(len(at) / MAX_MARKERS) if layout.joined and not absent.any() else 1) == 0
    for chosen, face in ((partial == 0) & spaced, pen["color"]), (partial == 1, "white"):
        axes.plot(*(at[chosen], centre[chosen])[::turn], markerfacecolor=face, **dots)
    if absent.any():
        # Crosses stand at the far edge, where they cannot be read as a value.
        edge = np.full(absent.sum(), 1.0 if layout.categories else 1 - 0.03 * index)
        transform = axes.get_yaxis_transform() if layout.categories else axes.get_xaxis_transform()
        axes.plot(*(at[absent], edge)[::turn], transform=transform, clip_on=False, **dots | {"marker": "x"})


def _setting_axis(panels: list[Axes], layout: Layout) -> None:
    if layout.categories:
        for index, axes in enumerate(panels):
            axes.set_yticks(range(len(layout.categories)), [drawable(label) for label in layout.categories])
            axes.set_ylim(len(layout.categories) - 0.5, -0.5)
            axes.tick_params("y", length=0, labelleft=index % 2 == 0)
            for border in range(1, len(layout.categories) if len(layout.lines) > 1 else 0):
                axes.axhline(border - 0.5, color="#cccccc", linewidth=0.5)
        return
    places = np.unique([place for lines in layout.panels.values() for line in lines.values() for place, _ in line])
    log = places[0] > 0 and places[-1] >= 8 * places[0] and np.median(places) < 0.4 * (places[0] + places[-1])
    scaled = np.log(places) if log else places
    margin = 0.05 * (np.ptp(scaled) or 1)
    limits = np.array([scaled[0] - margin, scaled[-1] + margin])
    room = max(len(number(place, 6)) for place in places) * (0.022 if len(panels) == 1 else 0.05) + 0.03
    for axes in panels:
        axes.set_xscale("log" if log else "linear")
        axes.set_xlim(*(np.exp(limits) if log else limits))
        axes.xaxis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10], integer=not (places % 1).any()))
        style.number_ticks(axes.xaxis)
        if np.diff(scaled).min(initial=np.inf) >= room * np.ptp(scaled):
            axes.xaxis.set_major_locator(ticker.FixedLocator(places.tolist()))


def _measure_axis(panels: list[Axes], layout: Layout, measure: Measure, marks: list[list[Mark]]) -> None:
    every = [mark for panel in marks for mark in panel]
    low, high = min((mark.low for mark in every), default=0), max((mark.high for mark in every), default=1)
    tops = [max(mark.high for mark in panel) for panel in marks if panel]
    share = measure.label.endswith("(%)")
    log = not share and low > 0 and high > (5 if measure is TIME else 200) * low
    # Panels have one scale, unless that would flatten some of them.
    shared = log or share or not tops or max(tops) <= 4 * min(tops)
    for axes, own in zip(panels, marks, strict=True):
        axis = axes.xaxis if layout.categories else axes.yaxis
        bottom = low if log else min([0, *(mark.low for mark in (every if shared else own))])
        top = 100 if share and high > 40 else max((mark.high for mark in (every if shared else own)), default=1)
        margin = (top / bottom) ** 0.05 if log else 0.04 * (top - bottom or 1)
        limits = (
            (bottom / margin, top * margin)
            if log
            else (bottom - margin, (top if top > bottom else bottom + 1) + margin)
        )
        axes.set(**{f"{axis.axis_name}scale": "log" if log else "linear", f"{axis.axis_name}lim": limits})
        axis.set_major_locator(ticker.MaxNLocator(5 if len(panels) > 1 else 6, steps=[1, 2, 2.5, 5, 10]))
        style.number_ticks(axis)


def _label(figure: Figure, panels: list[Axes], layout: Layout, measure: Measure) -> None:
    setting = "" if layout.key == "setting" else axis_label(layout.key)
    across, up = (measure.label, setting) if layout.categories else (setting, measure.label)
    if len(panels) == 1:
        panels[0].set(xlabel=across, ylabel=up)
    else:
        figure.supxlabel(across)
        figure.supylabel(up)


def _legend(layout: Layout, measure: Measure, marks: list[Mark | None]) -> list[tuple[Artist, str]]:
    unjoined = {} if layout.joined else {"linestyle": ""}
    entries: list[tuple[Artist, str]] = [
        (Line2D([], [], **style.pen(index) | unjoined), label) for index, label in enumerate(layout.lines) if label
    ]
    if any(mark and mark.partial for mark in marks):
        entries.append((Line2D([], [], color=style.GREY, marker="o", mfc="white", linestyle=""), measure.partial))
    if None in marks:
        entries.append((Line2D([], [], color=style.GREY, marker="x", linestyle=""), measure.absent))
    return entries
