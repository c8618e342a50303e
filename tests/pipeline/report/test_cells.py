import numpy as np
import pytest
from support.sweep_folders import at, branches, grid, results

from multibribery.pipeline.report import cells, measures
from multibribery.pipeline.report.rows import STATUSES, to_rows
from multibribery.pipeline.report.workers import busy_shares, spans_of, without_pauses
from multibribery.solver import InputError


def test_statistics_match_numpy_on_the_optimal_rows_alone():
    rng = np.random.default_rng(0)
    rows = [
        {"n": int(rng.integers(6)), "cost": int(rng.integers(-9, 99)), "status": str(rng.choice(STATUSES))}
        | {"solve_seconds": rng.random()}
        for _ in range(200)
    ]
    found = cells.by_engine(to_rows(results(rows)))
    assert [cell.point["n"] for cell in found] == list(range(6))
    for cell in found:
        own = [row for row in rows if row["n"] == cell.point["n"]]
        costs = [row["cost"] for row in own if row["status"] == "optimal"]
        assert cell.counts == tuple(sum(row["status"] == status for row in own) for status in STATUSES)
        assert cell.cost == pytest.approx(
            [*np.percentile(costs, range(0, 101, 25)), np.mean(costs), np.std(costs, ddof=1)]
        )
        assert cell.seconds.median == pytest.approx(
            np.median([r["solve_seconds"] for r in own if r["status"] != "error"])
        )


def test_an_instance_counts_once_with_its_best_answer():
    rows = [
        {"instance_id": "a", "engine": "milp", "status": "time_limit", "cost": 90},
        {"instance_id": "a", "cost": 2},
        {"instance_id": "b", "engine": "milp", "cost": 4},
        {"instance_id": "b", "cost": 4},
    ]
    [cell] = cells.by_instance(to_rows(results(rows)))
    assert (cell.counts, cell.cost.mean) == ((2, 0, 0, 0), 3)


@pytest.mark.parametrize(
    ("other", "disagree"),
    [
        ({"cost": 10**17}, 0),
        ({"cost": 10**17 + 1}, 1),
        ({"status": "infeasible", "cost": None}, 1),
        ({"status": "time_limit"}, 0),
    ],
)
def test_only_proved_answers_can_disagree(other, disagree):
    rows = [{"instance_id": "a", "cost": 10**17}, {"cost": 5}, {"instance_id": "a", "engine": "milp"} | other]
    assert len(cells.disagreements(to_rows(results(rows)))) == disagree


@pytest.mark.parametrize("status", ["infeasible", "time_limit", "error"])
def test_a_cost_that_lacks_rows_is_marked(status):
    rows = [{"n": 1}, {"n": 2}, {"n": 2, "status": status, "cost": 50}, {"n": 3, "status": status, "cost": 50}]
    marks = map(measures.cost({}, mean=True).mark, cells.by_instance(to_rows(results(rows))))
    assert list(marks) == [(1, 1, 1, False), (1, 1, 1, True), None]


@pytest.mark.parametrize(
    ("rows", "varied"),
    [
        (grid(seed=[0, 1], engine=["milp", "nfold"], target_name=["c0", "c1"]), []),
        (grid(target_choice=["all"], target_name=["c0", "c1"]), ["target"]),
        ([{"rule": "copeland", "alpha": 0.5}, {}], ["rule"]),
        ([{"rule": "copeland", "alpha": 0.5}, {"rule": "copeland", "alpha": 1}, {}], ["rule", "alpha"]),
        ([{"approved": 2}, {}], ["approved"]),
        (grid(rule=["scoring"], scores=[[2, 1, 0], [3, 1, 0]]), ["scores"]),
        ([{"path": "a", "digest": "1"}, {"path": "b", "digest": "2"}], ["path"]),
        (grid(path=["a"], digest=["1", "2"]), ["digest"]),
    ],
)
def test_which_settings_were_varied(rows, varied):
    assert to_rows(results(rows)).varied == varied


def test_an_unknown_status_is_refused():
    with pytest.raises(InputError, match="unknown status 'guessed'"):
        to_rows(results([{"status": "guessed"}]))


def test_the_work_on_a_split_instance_goes_to_the_workers_that_did_it():
    rows = results(
        [{"instance_id": "a", "work_seconds": 6.0, "finished_at": at(4)}, {"worker": None, "status": "error"}]
    )
    parts = [("host:1", 2.0, at(3)), ("host:2", 3.0, at(4))]
    keys = ("instance_id", "engine", "worker", "seconds", "finished_at")
    spans, pauses = without_pauses(
        spans_of(rows, branches(dict(zip(keys, ("a", "nfold", *p), strict=True)) for p in parts))
    )
    assert (spans.names, pauses) == (["host:1", "host:2"], 0)
    assert busy_shares(spans, 2) == pytest.approx(np.array([[1, 0.5], [0.5, 1]]))


def test_the_break_before_a_resumed_sweep_is_not_idle_time():
    spans, pauses = without_pauses(spans_of(results(grid(finished_at=[at(0), at(1), at(5000)])), branches()))
    assert pauses == 1
    assert busy_shares(spans, 4) == pytest.approx(np.array([[1, 0, 1, 1]]))
