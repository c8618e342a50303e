"""The oracles of one search on several threads."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numpy as np

from multibribery.solver.bricks.electorate import Electorate
from multibribery.solver.bricks.oracle import empty_oracle
from multibribery.solver.bricks.pricing import Offer, answer
from multibribery.solver.nfold.pulse import Callback, Pulse, address_of, expired, silenced

# Handing out a share takes as long as this many voters times candidates squared do.
_LEAST_SHARE = 4000


@contextmanager
def answering(offer: Offer, electorate: Electorate, threads: int, pulse: Pulse) -> Iterator[int]:
    """The address of a function that answers the offer, or 0 if one thread is best."""
    size, m = len(offer.bricks), electorate.voters.order.shape[1]
    threads = min(threads, size, size * m * m // _LEAST_SHARE)
    if threads < 2:
        yield 0
        return
    ends = np.linspace(0, size, threads + 1).astype(np.int64).tolist()
    oracles, quiet = [empty_oracle(m) for _ in range(threads)], silenced(pulse)
    raised: list[BaseException] = []

    def answer_all() -> None:
        try:
            others = [
                workers.submit(answer, offer, electorate, oracles[k], ends[k], ends[k + 1], quiet)
                for k in range(1, threads)
            ]
            answer(offer, electorate, oracles[0], 0, ends[1], pulse)
            if expired(pulse):
                quiet.times[:] = -np.inf
            for other in others:
                other.result()
        except BaseException as error:
            raised.append(error)
            pulse.times[:] = quiet.times[:] = -np.inf
            offer.saving[:] = np.inf

    with ThreadPoolExecutor(threads - 1) as workers:
        callback = Callback(answer_all)
        yield address_of(callback)
    if raised:
        raise raised[0]
