"""A search with someone waiting: it shows its bounds, and Ctrl-C ends it with the best so far."""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from multibribery.pipeline.cli.terminal import plain, tell
from multibribery.solver import Advice, Progress

SECONDS_BETWEEN_LINES = 1.0


@contextmanager
def ctrl_c() -> Iterator[threading.Event]:
    """An event that the first Ctrl-C sets. A second one ends the process, even in compiled code."""
    pressed = threading.Event()

    def on_press(*_: object) -> None:
        pressed.set()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    if threading.current_thread() is not threading.main_thread() or signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
        yield pressed
        return
    previous = signal.signal(signal.SIGINT, on_press)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, previous)


class Watch:
    """The `watch` of one search: a line on standard error when the bounds have moved, at most one a second."""

    def __init__(self, target: str, stop: threading.Event) -> None:
        self._target, self._stop = target, stop
        self._start = self._shown_at = time.monotonic()
        self._shown: Progress | None = None

    def __call__(self, progress: Progress) -> Advice:
        now = time.monotonic()
        if progress != self._shown and now - self._shown_at >= SECONDS_BETWEEN_LINES:
            self._shown, self._shown_at = progress, now
            bound = "no bound yet" if progress.lower_bound is None else f"at least {progress.lower_bound:,}"
            best = "no bribery found yet" if progress.cost is None else f"at most {progress.cost:,}"
            tell(f"{now - self._start:6.1f} s  {plain(self._target)}: {bound}, {best}")
        return Advice(stop=self._stop.is_set())
