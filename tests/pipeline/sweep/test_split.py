from types import SimpleNamespace

import pytest

from multibribery.pipeline.sweep import worker
from multibribery.pipeline.sweep.grid import plan
from multibribery.pipeline.sweep.machine import this_machine
from multibribery.pipeline.sweep.schema import Row
from multibribery.pipeline.sweep.serial_pool import MemoryBoard
from multibribery.pipeline.sweep.split import Clock, Split
from multibribery.pipeline.sweep.tasks import IDLE, STOP, Batch, BranchDone, Opened
from multibribery.solver import Advice, Guess, Outcome, Progress

[SERIES] = plan(["m=3", "n=3", "time_limit=10"]).series


def opened(*bounds, board=None):
    row = Row(0, "time_limit", lower_bound=1, guesses=1, solve_seconds=2.0, work_seconds=2.0)
    guesses = tuple(Guess(f"from {bound}", bound, (bound,)) for bound in bounds)
    return Split(SERIES, Opened(row, guesses), board or MemoryBoard())


def done(**values):
    return BranchDone(this_machine(), "worker", **values)


def test_the_clock_counts_overlaps_once_and_gaps_not_at_all():
    clock = Clock(1)
    for span in (10, 12), (20, 21), (22, 23), (19, 24), (23, 25):
        clock.add(*span)
    assert clock.seconds == 1 + 2 + 6


def test_guesses_go_by_bound_until_a_bribery_rules_out_the_rest():
    board = MemoryBoard()
    split = opened(9, 3, 7, 5, board=board)
    first, second = split.next_branch(), split.next_branch()
    assert (first.guess.lower_bound, second.guess.lower_bound) == (3, 5)
    split.receive(first, done(cost=7, seconds=1))
    assert (split.next_branch(), split.finished, board.read(second.cost_key)) == (None, False, 7)
    split.receive(second, done(below=7, seconds=1))
    row = split.conclude()
    assert (row.status, row.cost, row.lower_bound, row.work_seconds) == ("optimal", 7, 7, 4)
    assert [(each.status, each.lower_bound) for each in split.branch_rows] == [("optimal", 7), ("cancelled", 7)]


def test_the_time_limit_is_the_instances():
    board = MemoryBoard()
    split = opened(3, 4, 5, 6, board=board)
    split.receive(split.next_branch(), done(cost=20, seconds=5))
    late, other = split.next_branch(), split.next_branch()
    assert late.time_limit == pytest.approx(10 - 2 - 5)
    split.receive(late, done(open=(Guess("deeper", 8, (1,)),), seconds=3))
    assert (split.next_branch(), board.read(other.time_key)) == (None, 0)
    split.receive(other, done(open=(Guess("unbounded", None, (2,)),)))
    row = split.conclude()
    assert (row.status, row.cost, row.lower_bound) == ("time_limit", 20, 5)


def test_a_guess_may_be_split_again():
    split = opened(3)
    split.receive(split.next_branch(), done(open=(Guess("a", 6, (1,)), Guess("b", 4, (2,))), split=True))
    for label in "ba":
        branch = split.next_branch()
        assert branch.guess.label == label
        split.receive(branch, done())
    assert (split.finished, split.conclude().status) == (True, "infeasible")


@pytest.fixture
def search(monkeypatch):
    """Stands in for a long search: `search(script)` lets the script talk to the worker's watch."""
    monkeypatch.setattr(worker, "POLL_SECONDS", 0)
    monkeypatch.setattr(worker, "SPLIT_SECONDS", 0)
    return lambda script: monkeypatch.setattr(worker, "solve_branch", lambda *_, watch, **__: script(watch))


def test_running_branches_share_their_best_cost(search):
    board, advice = MemoryBoard(), []
    branch = opened(3, board=board).next_branch()

    def script(watch):
        advice.append(watch(Progress(3, 30)))
        assert board.read(branch.cost_key) == 30
        board.write(branch.cost_key, 12)
        advice.append(watch(Progress(3, 30)))
        return Outcome(None)

    search(script)
    assert worker.work(branch, board, "worker")[5:] == (0, 12, False, None)
    assert advice == [Advice(), Advice(below=12)]


def test_an_instance_looks_longer_for_a_first_bribery_before_it_splits(search, monkeypatch):
    board, now, asked = MemoryBoard(), [0.0], []
    board.write(IDLE, 1)
    monkeypatch.setattr(worker, "time", SimpleNamespace(monotonic=lambda: now[0], perf_counter=float, time=float))

    def script(watch):
        for now[0], cost in (0.1, None), (0.2, 30), (worker.PLUNGE_SECONDS, None):
            asked.append(watch(Progress(3, cost)).split_into)
        return Outcome(None)

    search(script)
    worker.work(Batch(SERIES, [0], "auto"), board, "worker")
    assert asked == [None, 2, 2]


def test_a_branch_that_waited_in_the_queue_gets_only_the_time_that_is_left(search, monkeypatch):
    board, now, stops = MemoryBoard(), [0.0], []
    split = opened(3, 4, board=board)
    first, queued = split.next_branch(), split.next_branch()
    split.receive(first, done(seconds=5))
    monkeypatch.setattr(worker, "time", SimpleNamespace(monotonic=lambda: now[0], perf_counter=lambda: now[0]))

    def script(watch):
        for now[0] in 2.9, 3.1:
            stops.append(watch(Progress(4, None)).stop)
        return Outcome(None, (queued.guess,))

    search(script)
    split.receive(queued, worker.work(queued, board, "worker"))
    assert (queued.time_limit, stops) == (8, [False, True])
    assert (split.finished, split.conclude().status) == (True, "time_limit")


@pytest.mark.parametrize(
    ("branches", "idle", "ending"),
    [("auto", 3, "opened"), ("auto", 0, "rows"), ("never", 3, "rows"), ("auto", STOP, "untouched")],
)
def test_a_long_search_gives_its_guesses_only_to_idle_workers(search, branches, idle, ending):
    def script(watch):
        advice = watch(Progress(1, 9))
        return Outcome(None, (Guess("a", 1, (1,)), Guess("b", 2, (2,))) if advice.split_into or advice.stop else ())

    search(script)
    board = MemoryBoard()
    board.write(IDLE, idle)
    result = worker.work(Batch(SERIES, [0], branches), board, "worker")
    assert [name for name in ("rows", "opened", "untouched") if getattr(result, name)] == [ending]
