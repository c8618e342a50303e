"""Which task is to blame when Ray kills workers to save a node's memory.

Ray kills the newest tasks until enough is free, so the neighbours of a greedy instance die with it each time.
"""

import re

TASK_NAME = "multibribery"
# Ray's report ends with the node's largest processes, each titled with the task that it runs.
_LISTED = re.compile(rf"^\d+\t[\d.]+\tray::({TASK_NAME}\S*)", re.MULTILINE)


def took_most_memory(task_name: str, report: str) -> bool:
    """Whether no other task of a sweep was larger, or the report does not say."""
    largest = _LISTED.search(report)
    return largest is None or largest[1] == task_name
