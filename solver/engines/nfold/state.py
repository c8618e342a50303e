"""What one search knows."""

from typing import NamedTuple

import numpy as np

from multibribery.solver.arrays import Floats, Ints
from multibribery.solver.bricks.layout import Layout, tally_of
from multibribery.solver.bricks.options import Pool
from multibribery.solver.engines.nfold.cases import Cases
from multibribery.solver.engines.nfold.circuit import Circuit
from multibribery.solver.engines.nfold.columns import Market
from multibribery.solver.engines.nfold.forms import values_of
from multibribery.solver.engines.nfold.reach import Reach
from multibribery.solver.jit import kernel
from multibribery.solver.nfold.pulse import Pulse
from multibribery.solver.nfold.table import copy_into

# The places on the board. Python sets the first three, also during a search, and reads the next four.
# `LONGEST` is how long a list of one voter's options may get before listing is given up for splits; then it is 0.
BELOW, ENOUGH, SPLIT_INTO, LEAST, COST, GUESSES, OVERFLOW, FLOOR, CLOCK, PURGED, WORK, LONGEST, BOARD = range(13)


class Search(NamedTuple):
    layout: Layout
    circuit: Circuit
    reach: Reach
    cases: Cases
    market: Market
    pulse: Pulse
    board: Ints
    stride: float  # a typical price, by which multipliers start to grow while an LP lacks the options to be feasible
    pool: list[Pool]  # just one, which is replaced as it grows
    best: list[tuple[Pool, Ints]]  # the best bribery so far, if any: how many copies take each option


@kernel
def values_at(search: Search, pool: Pool, taken: Ints) -> Floats:
    """The values of the forms under a choice."""
    forms, amounts = search.circuit.forms, np.empty(len(taken))
    copy_into(amounts, taken)
    return values_of(forms, tally_of(pool, search.layout, amounts, np.zeros(forms.entries)))


@kernel
def record(search: Search, pool: Pool, taken: Ints, cost: int) -> None:
    """Keep a choice that meets the goal, if it is the best so far."""
    if cost < search.board[BELOW]:
        search.board[BELOW] = search.board[COST] = cost
        search.best.clear()
        search.best.append((pool, taken))
