import random

import pytest
from support.sweep_folders import grid

from multibribery.pipeline.report.cells import Cell
from multibribery.pipeline.report.layout import MAX_CATEGORIES, MAX_LINES, MAX_PANELS, against, overview


def cells(points):
    keys = dict.fromkeys(key for point in points for key in point)
    return [Cell(keys | point, (1, 0, 0, 0), None, None) for point in points]


def shape(layout):
    return {
        title: {label: [at for at, _ in line] for label, line in lines.items()}
        for title, lines in layout.panels.items()
    }


def test_rules_are_lines_and_the_rest_are_panels():
    layout = against("phi", cells(grid(rule=["veto", "borda"], n=[100, 20], phi=[0.9, 0.1])))
    lines = {"Borda": [0.1, 0.9], "veto": [0.1, 0.9]}
    assert list(shape(layout).items()) == [("n = 20", lines), ("n = 100", lines)]


def test_with_one_rule_another_setting_makes_the_lines():
    assert shape(against("n", cells(grid(n=[1, 2], phi=[0.5, 1.0])))) == {"": {"φ = 0.5": [1, 2], "φ = 1": [1, 2]}}


def test_a_parameter_goes_with_its_generator():
    mixed = cells([*grid(generator=["mallows"], phi=[0.5, 0.8]), {"generator": "urn"}])
    assert against("generator", mixed).categories == ["Mallows, φ = 0.5", "Mallows, φ = 0.8", "urn"]
    assert shape(against("phi", mixed)) == {"": {"": [0.5, 0.8]}}


def test_parts_of_a_grid_stay_apart():
    parts = cells(grid(m=[5], n=[10, 100]) + grid(m=[3, 4], n=[50]))
    assert shape(against("n", parts)) == {"m = 5": {"": [10, 100]}}
    assert shape(against("m", parts)) == {"n = 50": {"": [3, 4]}}


def test_a_setting_that_changes_with_the_axis_is_named():
    layout = against("n", cells([{"m": 3, "n": 10}, {"m": 4, "n": 20}]))
    assert layout.remarks == ["m changes with n."]


def test_files_make_a_scatter_plot_against_their_size():
    layout = against(
        "n", cells([{"path": path, "m": m, "n": n} for path, m, n in zip("abc", [3, 4, 3], [9, 9, 5], strict=True)])
    )
    assert (shape(layout), layout.joined) == ({"": {"": [5, 9, 9]}}, False)


def test_an_overview_puts_engines_side_by_side():
    layout = overview(cells(grid(rule=["borda", "veto"], engine=["milp", "nfold"])))
    assert (layout.key, layout.categories, layout.lines) == ("rule", ["Borda", "veto"], ["milp", "nfold"])


@pytest.mark.parametrize("seed", range(30))
def test_marks_are_never_mixed_up_or_dropped_in_silence(seed):
    rng = random.Random(seed)
    axes = {
        "rule": ["a", "b", "c"],
        "generator": list(map(str, range(40))),
        "n": range(1, 20),
        "phi": [None, 0.1, 0.2, 0.2 + 1e-9],
    }
    points = grid(**{key: rng.sample(values, rng.randint(1, len(values))) for key, values in axes.items()})
    every = cells(rng.sample(points, rng.randint(1, len(points))))
    for layout in filter(None, [overview(every), *(against(key, every) for key in axes)]):
        lines = [line for panel in layout.panels.values() for line in panel.values()]
        assert all(len({at for at, _ in line}) == len(line) for line in lines)
        assert len(layout.panels) <= MAX_PANELS
        assert len(layout.lines) <= MAX_LINES
        assert len(layout.categories or []) <= MAX_CATEGORIES
    shown = sum(len(line) for panel in overview(every).panels.values() for line in panel.values())
    assert (shown < len(every)) == any("is drawn" in remark for remark in overview(every).remarks)
