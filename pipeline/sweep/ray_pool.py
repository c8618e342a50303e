"""Tasks on Ray. Only `ray_start` imports this, once Ray's environment is set."""

import os
import platform
import secrets
import time
from typing import Any

import ray
from ray import exceptions
from ray.experimental import internal_kv

from multibribery.pipeline.sweep.tasks import Done, Lost, Task
from multibribery.pipeline.sweep.worker import work
from multibribery.solver import InputError

RECOUNT_SECONDS = 1.0


class RayBoard:
    """Entries in the key-value store of the cluster's head, which needs no process of ours and outlives any node."""

    def __init__(self) -> None:
        self._namespace = f"multibribery-{secrets.token_hex(8)}"

    def read(self, key: str) -> int | None:
        value = internal_kv._internal_kv_get(f"/{key}", namespace=self._namespace)
        return None if value is None else int(value)

    def write(self, key: str, value: int) -> None:
        internal_kv._internal_kv_put(f"/{key}", str(value), namespace=self._namespace)

    def erase(self, prefix: str) -> None:
        internal_kv._internal_kv_del(f"/{prefix}", del_by_prefix=True, namespace=self._namespace)


def _work(task: Task, board: RayBoard) -> Done:
    node = ray.get_runtime_context().get_node_id()[:6]
    return work(task, board, f"{platform.node()}/{node}:{os.getpid()}")


class RayPool:
    def __init__(self) -> None:
        self.board = RayBoard()
        # Ray would run a whole batch again, and so kill as many workers for each of its instances.
        self._remote = ray.remote(num_cpus=1, max_retries=0)(_work)
        self._running: dict[Any, Task] = {}
        self._workers, self._counted = 0, -RECOUNT_SECONDS

    def workers(self) -> int:
        """Counted anew each second, so that nodes which join get work."""
        if time.monotonic() - self._counted >= RECOUNT_SECONDS:
            self._workers, self._counted = int(ray.cluster_resources().get("CPU", 0)), time.monotonic()
        return self._workers

    def submit(self, task: Task) -> None:
        self._running[self._remote.remote(task, self.board)] = task

    def collect(self, timeout: float) -> list[tuple[Task, Done]]:
        waiting = list(self._running)
        ready, _ = ray.wait(waiting, num_returns=len(waiting), timeout=0)
        ready = ready or ray.wait(waiting, timeout=timeout)[0]
        return [(self._running.pop(reference), _result(reference)) for reference in ready]


def _result(reference: Any) -> Done:
    try:
        done: Done = ray.get(reference)
    except exceptions.OutOfMemoryError:
        return Lost("it ran out of memory, and Ray killed it to save the node.")
    except exceptions.WorkerCrashedError:
        return Lost("it crashed, or the system killed it, as it does when memory runs out.")
    except (exceptions.NodeDiedError, exceptions.ObjectLostError):
        return Lost("its node left the cluster.", crashed=False)
    except exceptions.LocalRayletDiedError:
        raise InputError("Ray has died on this node. Finished rows are saved; repeat the command to go on.") from None
    except exceptions.RayError as error:
        # An instance's own faults are rows, so this is the node's: most likely a dependency is missing.
        cause = str(error).strip().splitlines()[-1]
        raise InputError(
            f"a worker cannot run the sweep: {cause}\nEvery node needs multibribery's dependencies, in the versions "
            "that the driver has. Finished rows are saved; repeat the command to go on."
        ) from None
    return done
