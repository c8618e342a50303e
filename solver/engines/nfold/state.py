"""What one search knows."""

from typing import NamedTuple

from multibribery.solver.arrays import Ints
from multibribery.solver.bricks.layout import Layout
from multibribery.solver.bricks.options import Pool
from multibribery.solver.engines.nfold.cases import Cases
from multibribery.solver.engines.nfold.circuit import Circuit
from multibribery.solver.engines.nfold.columns import Market
from multibribery.solver.engines.nfold.reach import Reach
from multibribery.solver.nfold.pulse import Pulse

# The places on the board. Python sets the first three, also during a search, and reads the next four.
BELOW, ENOUGH, SPLIT_INTO, LEAST, COST, GUESSES, OVERFLOW, FLOOR, CLOCK, PURGED, WORK, BOARD = range(12)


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
