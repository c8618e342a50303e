"""The only writer of a sweep's folder: its lock, its manifest and its rows."""

import errno
import fcntl
import json
import os
import platform
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from multibribery.pipeline.sweep import parts
from multibribery.pipeline.sweep.folder import FORMAT, MANIFEST, read_manifest, snapshot_path
from multibribery.pipeline.sweep.grid import Plan
from multibribery.pipeline.sweep.machine import Machine, this_machine
from multibribery.pipeline.sweep.missing import Missing
from multibribery.pipeline.sweep.point import Series
from multibribery.pipeline.sweep.schema import BRANCHES, RESULTS, BranchRow, Row, branches_table, results_table
from multibribery.solver import InputError

SAVE_SECONDS = 1.0
# Saved rows become a file after a share of the time run so far, so a short sweep shows them soon
# and a long one makes few files.
PUBLISH_SHARE, PUBLISH_SECONDS, ROWS_A_FILE = 0.2, 600.0, 250_000


@contextmanager
def claim(folder: Path) -> Iterator[None]:
    """Have the folder to ourselves. The system drops the lock when its holder dies, however it dies."""
    if "/runtime_resources/working_dir_files/" in str(folder.resolve()):
        raise InputError(
            f"{folder} is in a Ray job's working directory, which Ray deletes after the job. "
            "Give output an absolute path on a disk that lasts."
        )
    if (folder / MANIFEST).exists() or parts.files(folder / "results") or parts.files(folder / "branches"):
        read_manifest(folder)  # before anything is written into a folder that we do not understand
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / ".lock").open("a+b", buffering=0)
    with lock:
        with _writing(folder):
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                holder = os.pread(lock.fileno(), 200, 0).decode(errors="replace") or "unknown process"
                raise InputError(
                    f"another sweep ({holder}) is writing to {folder}. Wait for it, or choose another output."
                ) from None
            except OSError as error:  # some cluster file systems are mounted without locks
                raise InputError(
                    f"cannot lock {folder}: {error.strerror}. Choose an output on a file system that supports flock."
                ) from None
            lock.truncate(0)
            lock.write(f"process {os.getpid()} on {platform.node()}".encode())
        yield


class Recorder:
    """Collects rows, and saves them every few seconds on a thread, so that no worker waits for the disk."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._folder = plan, plan.output
        fresh: dict[str, Any] = {"format": FORMAT, "runs": [], "points": {}}
        self._manifest = read_manifest(plan.output) if (plan.output / MANIFEST).exists() else fresh
        self._machines: list[Machine] = []
        self._rows: list[tuple[Series, Sequence[Row]]] = []
        self._branch_rows: list[BranchRow] = []
        self._thread = ThreadPoolExecutor(1)
        self._saving: Future[None] | None = None
        self._begun = self._save_at = self._publish_at = 0.0
        with _writing(self._folder):
            self._branches = parts.Parts(plan.output / "branches", BRANCHES)
            self._results = parts.Parts(plan.output / "results", RESULTS)

    def begin(self, missing: Missing) -> None:
        """Describe the run; remove the rows that get another try, and branches whose instance has no row."""
        self._manifest["points"] |= {series.point.id: series.point.to_dict() for series in self._plan.series}
        self._manifest["runs"].append(_describe(self._plan))
        with _writing(self._folder):
            self._save_manifest()
            _keep_elections(self._plan)
            self._results.tidy(missing.among)
            self._branches.tidy(missing.among)
            self._branches.publish(even_empty=True)
        self._begun = time.monotonic()

    def add(self, series: Series, rows: Sequence[Row], branch_rows: Sequence[BranchRow] = ()) -> None:
        self._rows.append((series, rows))
        self._branch_rows += branch_rows

    def meet(self, machine: Machine) -> None:
        """Note a machine that has done some of the work."""
        if machine not in self._machines:
            self._machines.append(machine)

    def save_if_due(self) -> None:
        if self._saving and self._saving.done():
            self._saving.result()  # a failure stays, so that nothing is written after it
            self._saving = None
        if not self._saving and time.monotonic() >= self._save_at:
            self._saving = self._thread.submit(self._save, self._rows, self._branch_rows, self._machines.copy())
            self._rows, self._branch_rows, self._save_at = [], [], time.monotonic() + SAVE_SECONDS

    def close(self) -> None:
        self._thread.shutdown()
        self.flush()

    def flush(self) -> None:
        """Save and publish every row so far."""
        if self._saving:
            self._saving.result()
        rows, branch_rows, self._rows, self._branch_rows = self._rows, self._branch_rows, [], []
        self._save(rows, branch_rows, self._machines)
        with _writing(self._folder):
            self._branches.publish()
            self._results.publish(even_empty=True)

    def _save(
        self, rows: list[tuple[Series, Sequence[Row]]], branch_rows: list[BranchRow], machines: list[Machine]
    ) -> None:
        with _writing(self._folder):
            # Branches go first: a row's branches are then all there, and `begin` clears any without a row.
            self._branches.append(branches_table(branch_rows))
            self._results.append(results_table(rows))
            now, waiting = time.monotonic(), self._results.unpublished
            if waiting and (now >= self._publish_at or waiting + self._branches.unpublished >= ROWS_A_FILE):
                self._branches.publish()
                self._results.publish()
                self._publish_at = now + min(max((now - self._begun) * PUBLISH_SHARE, 1.5), PUBLISH_SECONDS)
            if len(machines) > len(self._manifest["runs"][-1]["machines"]):
                self._manifest["runs"][-1]["machines"] = [machine._asdict() for machine in machines]
                self._save_manifest()

    def _save_manifest(self) -> None:
        with parts.replacing(self._folder / MANIFEST, self._folder) as file:
            file.write(json.dumps(self._manifest, indent=1).encode() + b"\n")


def _keep_elections(plan: Plan) -> None:
    for generator in {series.point.generator for series in plan.series}:
        digest = generator.settings().get("digest")
        if digest and not (path := snapshot_path(plan.output, digest)).exists():
            path.parent.mkdir(exist_ok=True)
            with parts.replacing(path, plan.output) as file:
                file.write(generator.snapshot() or b"")


def _describe(plan: Plan) -> dict[str, Any]:
    return {
        "started": datetime.now(UTC).isoformat(timespec="seconds"),
        "overrides": plan.overrides,
        "cluster": {"name": plan.cluster.name} | asdict(plan.cluster),
        "branches": plan.branches,
        "retry": plan.retry,
        "driver": this_machine()._asdict(),
        "machines": [],
        "grid": [
            {"point": point.id, "engine": engine, "time_limit": limit, "instances": size // point.targets}
            for point, engine, limit, size in plan.series
        ],
    }


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        advice = "Finished files are whole; make room and repeat the command." if full else "Choose another output."
        raise InputError(f"cannot write to {folder}: {cause}. {advice}") from None
