"""The method `graver`: augmentation by steps of a bounded norm, as Hemmecke, Onn and Romanchuk do it.

A point starts with each brick solved on its own. What the global rows then lack is a slack that the
steps first drive to 0; after that they lower the cost. The norm doubles whenever no step is left.
"""

from typing import NamedTuple

import numpy as np

from multibribery.solver.arrays import Ints
from multibribery.solver.programs.bounded import Answer, Program, Timeout, check_time
from multibribery.solver.programs.listing import ALL, TOO_MANY, list_solutions
from multibribery.solver.programs.master import Master
from multibribery.solver.programs.parts import cheapest_of_each, parts_of
from multibribery.solver.programs.pricing import generate, restrict
from multibribery.solver.programs.propagation import Equations
from multibribery.solver.programs.steps import COST, MOVE, PARENT, SUMS, Moves, advance

MAX_MOVES = 50_000  # of one brick
MAX_ENTRIES = 30_000_000  # of all moves together, and of all layers
MAX_ARCS = 30_000_000  # from one layer to the next


class _TooLarge(Exception):
    """The dynamic program does not fit at this norm."""


class _Step(NamedTuple):
    change: Ints | None  # None if nothing improves
    exhaustive: bool  # the norm left out no step


def solve_by_graver(program: Program, below: int, deadline: float) -> Answer:
    if (menus := restrict(program, parts_of(program), [], deadline)) is None:
        return Answer(None, True)
    x, bound, proved = program.lower.copy(), None, False
    for menu in menus:
        x[:, menu.columns] = menu.points
    try:
        norm = 2
        proved = _descend(program, x, norm, deadline)
        if not proved:
            bound = dual_bound(program, below, deadline)
        while not proved and bound is not None and bound < (program.value(x) if program.admits(x) else below):
            norm *= 2
            proved = _descend(program, x, norm, deadline)
        proved = True
    except (Timeout, _TooLarge):
        pass
    wanted = program.admits(x) and program.value(x) < below
    proved = proved or (bound is not None and bound >= (program.value(x) if wanted else below))
    return Answer(x if wanted else None, proved, bound)


def norm_bound(program: Program) -> int:
    """No element of the Graver basis has a greater 1-norm (Eisenbrand, Hunkenschröder and Klein, 2018)."""
    r, s = len(program.D), len(program.A)
    of_a_brick = (2 * s * int(np.abs(program.A).max(initial=1)) + 1) ** s
    return int(of_a_brick * (2 * r * int(np.abs(program.D).max(initial=1)) * of_a_brick + 1) ** r)


def dual_bound(program: Program, below: int, deadline: float) -> int:
    """The Lagrangian bound on the global rows. It is raised no further once it reaches `below`."""
    parts = parts_of(program)
    if (menus := restrict(program, parts, [], deadline)) is None:
        return below
    return generate(Master(program, {}), parts, menus, np.zeros(0), below, deadline)[0].least


def _descend(program: Program, x: Ints, norm: int, deadline: float) -> bool:
    """Improve x in place by steps of this norm, long multiples first. True if no step of any norm is left."""
    equations, widest = Equations.of(program.A), int((program.upper - program.lower).max(initial=1))
    while True:
        moved = False
        for power in reversed(range(widest.bit_length())):
            while (step := _best_step(program, equations, x, 2**power, norm, deadline)).change is not None:
                x += step.change
                moved = True
        if step.exhaustive or norm >= norm_bound(program):
            return True
        if not moved:
            return False


def _best_step(program: Program, equations: Equations, x: Ints, length: int, norm: int, deadline: float) -> _Step:
    """The step, `length` times a vector of at most this norm in each brick, that helps most."""
    points, moves, exhaustive = _moves(program, equations, x, length, norm, deadline)
    lacking = program.b_global - program.D @ x.sum(axis=0)
    goal = np.sign(lacking) * (np.abs(lacking) // length)
    windows, unclipped = _windows(moves, goal, norm * np.abs(program.D).max(axis=1, initial=0))
    layers, room = [np.zeros((1, SUMS + len(goal)), np.int64)], MAX_ENTRIES
    for options, window in zip(moves, windows, strict=True):
        check_time(deadline)
        if len(layers[-1]) * len(options.cost) > MAX_ARCS:
            raise _TooLarge
        layer, fitted = advance(layers[-1], options, window, room // layers[0].size)
        if not fitted:
            raise _TooLarge
        layers.append(layer.copy())
        room -= layer.size
    progress = np.abs(layers[-1][:, SUMS:]).sum(axis=1)
    state = np.lexsort([layers[-1][:, COST], -progress])[0]
    if not progress[state] and (lacking.any() or layers[-1][state, COST] >= 0):
        return _Step(None, exhaustive and unclipped)
    change = np.empty_like(x)
    for i in reversed(range(len(x))):
        change[i], state = length * points[i][layers[i + 1][state, MOVE]], layers[i + 1][state, PARENT]
    return _Step(change, False)


def _moves(
    program: Program, equations: Equations, x: Ints, length: int, norm: int, deadline: float
) -> tuple[list[Ints], list[Moves], bool]:
    """For each brick, the vectors of A's kernel that keep it in its box, and whether the norm left none out."""
    boxes = np.stack([-((x - program.lower) // length), (program.upper - x) // length], axis=1)
    zero = np.zeros(len(program.A), np.int64)
    points, moves, complete, room = [], [], True, MAX_ENTRIES
    for box, weights in zip(boxes, program.weights, strict=True):
        check_time(deadline)
        found, verdict = list_solutions(equations, zero, box, MAX_MOVES, norm)
        sums, cost = found @ program.D.T, found @ weights
        kept = cheapest_of_each(sums, cost)
        if verdict == TOO_MANY or (room := room - len(kept) * len(weights)) < 0:
            raise _TooLarge
        points.append(found[kept])
        moves.append(Moves(sums[kept], cost[kept]))
        complete = complete and verdict == ALL
    return points, moves, complete


def _windows(moves: list[Moves], goal: Ints, radius: Ints) -> tuple[Ints, bool]:
    """After each brick, the sums from which the rest can end between 0 and the goal, cut to the radius.

    Also whether the radius cut off nothing that could be reached.
    """
    lowest = np.array([options.sums.min(axis=0) for options in moves]).cumsum(axis=0)
    highest = np.array([options.sums.max(axis=0) for options in moves]).cumsum(axis=0)
    low = np.maximum(lowest, np.minimum(goal, 0) - (highest[-1] - highest))
    high = np.minimum(highest, np.maximum(goal, 0) - (lowest[-1] - lowest))
    windows = np.stack([np.maximum(low, -radius), np.minimum(high, radius)], axis=1)
    return windows, bool((low >= -radius).all() and (high <= radius).all())
