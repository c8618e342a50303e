"""What the engine can hold."""

import os
import resource
from functools import cache
from pathlib import Path

from multibribery.solver.bricks.graph import MAX_CANDIDATES, MAX_STATES
from multibribery.solver.errors import LimitError
from multibribery.solver.instance import Instance

# A rule's condition has about as many forms as its tally has entries, and is built dense.
MAX_TALLY = 3601


def check_tally(instance: Instance) -> None:
    if instance.m**2 >= MAX_TALLY:
        size = instance.rule.tally(instance.m, instance.target, instance.truncated).size
        if size > MAX_TALLY:
            raise LimitError(
                f"engine nfold takes up to {MAX_CANDIDATES} candidates under {instance.rule.name}, not {instance.m}. "
                "Leave out the candidates who have no chance, or use a scoring rule."
            )


def check_memory(options: int, m: int) -> None:
    """An option is stored twice over, and has a coefficient for each of about m rows in three tables."""
    needed = options * (2 * (m + 27) + 24 * m + 64)
    if needed > _memory():
        raise LimitError(
            f"engine nfold would need about {needed / 1e9:.1f} GB for {options:,} options, and "
            f"{_memory() / 1e9:.1f} GB is the limit here. Give equal voters equal prices, so that they count as one, "
            "or use a larger machine."
        )


def too_many_ballots(m: int) -> LimitError:
    limit = f"{MAX_CANDIDATES} candidates" if m > MAX_CANDIDATES else f"{MAX_STATES:,} partial ballots for one voter"
    return LimitError(
        f"with these swaps open, engine nfold can weigh up to {limit}, and {m} candidates take more. "
        "Try fewer candidates, dearer or fewer swaps (problem shift), or engine milp."
    )


@cache
def _memory() -> int:
    """The machine's memory, or less where the process or its container has a cap."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), resource.getrlimit(resource.RLIMIT_AS)[0]]
    container = Path("/sys/fs/cgroup/memory.max")
    if os.access(container, os.R_OK) and (cap := container.read_text().strip()).isdigit():
        limits.append(int(cap))
    return min(limit for limit in limits if limit > 0)
