import math
import time

import pytest

from multibribery.solver.nfold.pulse import beating, expired


def run_out(pulse):
    while not expired(pulse):
        pass


def test_a_deadline_expires():
    with beating(time.monotonic() - 1) as late, beating(math.inf) as never:
        assert (expired(late), expired(never)) == (True, False)


def test_a_watcher_stops_the_pulse():
    answers = [False, True]
    with beating(on_beat=lambda: answers.pop(0)) as pulse:
        run_out(pulse)
    assert answers == []


def test_an_interrupt_gets_through_compiled_code():
    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), beating(on_beat=interrupt) as pulse:
        run_out(pulse)
