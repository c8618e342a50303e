"""How many rows and tasks a second a sweep's driver can take: `python driver_rate.py`.

The driver, Ray and the Parquet files are real, but the workers hand back made-up rows at once. The
driver's processor time is counted, so the figures do not depend on how many workers there are.
"""

import random
import tempfile
import time
from contextlib import nullcontext

from multibribery.pipeline.sweep import backlog, grid, run
from multibribery.pipeline.sweep.machine import this_machine
from multibribery.pipeline.sweep.ray_start import ray_pool
from multibribery.pipeline.sweep.schema import Row
from multibribery.pipeline.sweep.tasks import BatchDone


def answer_at_once(batch, board):
    def row(number):
        cost, times = random.randrange(1000), [random.random() for _ in range(3)]
        return Row(number, "optimal", "worker", cost, cost, 1, 0, "c0", random.getrandbits(32), *times, time.time())

    return BatchDone(this_machine(), list(map(row, batch.numbers)), [], [], 0.0)


def seconds_a_task(pool, rows_a_task, tasks):
    backlog.MAX_BATCH, run._pool = rows_a_task, lambda plan: nullcontext(pool)
    with tempfile.TemporaryDirectory() as folder:
        plan = grid.plan([f"instances={rows_a_task * tasks}", f"output={folder}"])
        started = time.process_time()
        run.run(plan)
        return (time.process_time() - started) / tasks


with ray_pool(grid.plan(["cluster.cpus=2"]).cluster, []) as pool:
    import ray  # only now that its environment is set

    pool._remote = ray.remote(num_cpus=1, max_retries=0)(answer_at_once)
    seconds_a_task(pool, 1, 200)
    for seconds, tasks in (0.001, 1500), (0.1, 5000), (10, 5000):
        size = max(1, round(backlog.TASK_SECONDS / seconds))
        rate = 1 / seconds_a_task(pool, size, tasks)
        workers = rate * size * seconds
        print(
            f"{seconds} s: {size} rows a task, {rate:,.0f} tasks/s, {rate * size:,.0f} rows/s, {workers:,.0f} workers"
        )
