"""Run sweeps in this process or in their own, and read what they wrote."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pyarrow.parquet as pq

from multibribery.pipeline.cli import main

COMMAND = [sys.executable, "-m", "multibribery.pipeline.cli"]


def serial(folder, *overrides):
    """The exit status of a sweep without Ray."""
    return main(["sweep", "cluster=serial", f"output={folder}", *overrides])


def rows(folder, name="results"):
    return pq.read_table(Path(folder, name)).to_pylist()


def answers(folder):
    """Each row's status and cost, having checked that no row is there twice."""
    found = rows(folder)
    by_key = {(row["instance_id"], row["engine"]): (row["status"], row["cost"]) for row in found}
    assert len(by_key) == len(found)
    return by_key


def count_rows(folder):
    return sum(pq.read_metadata(path).num_rows for path in Path(folder, "results").glob("*.parquet"))


def wait_for(condition, seconds=240):
    """The condition's first true value. The limit only ends a test that hangs."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


@contextlib.contextmanager
def running(command, log, env=None):
    """A process in a session of its own, so that all that it starts can be found and ended."""
    with open(log, "w") as output:
        process = subprocess.Popen(
            command,
            stdout=output,
            stderr=output,
            env=env,
            cwd=Path(log).parent,
            start_new_session=True,
            # A shell's background job ignores Ctrl-C, and a sweep would inherit that.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
    try:
        yield process
    finally:
        kill_session(process)


def sweeping(folder, *overrides, env=None):
    """A sweep in a process of its own; what it says goes to FOLDER.log."""
    return running([*COMMAND, "sweep", f"output={folder}", *overrides], f"{folder}.log", env)


def finished(folder, *overrides, env=None):
    """The exit status of a sweep in a process of its own, and what it said."""
    with sweeping(folder, *overrides, env=env) as process:
        return process.wait(400), Path(f"{folder}.log").read_text()


def session(process):
    """The command line of each live process in the session that `process` leads, by process id."""
    found = {}
    for entry in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            if os.getsid(int(entry.name)) == process.pid and (command := (entry / "cmdline").read_bytes()):
                found[int(entry.name)] = command.decode(errors="replace").replace("\0", " ")
    return found


def kill_session(process):
    for pid in session(process):
        with contextlib.suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)
    process.kill()
    process.wait()
