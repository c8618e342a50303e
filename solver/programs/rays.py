"""A finite box for a program whose rows alone imply none.

Along an integer ray of weight 0, any point can be moved until it meets the bounds that the ray leads away
from. So those bounds can be dropped, and one of the ray's variables confined to a single period of it.
Once no ray is left, the simplex finds each bound.
"""

import math
from typing import NamedTuple

import numpy as np

from multibribery.solver.arrays import Floats, Ints
from multibribery.solver.errors import LimitError
from multibribery.solver.programs.rational import Form, Polyhedron
from multibribery.solver.programs.standard import MAX_NUMBER, NFold


class Unbounded(Exception):
    """There is a ray of negative weight."""


class _Ray(NamedTuple):
    steps: dict[int, int]
    dropped: dict[int, int]  # the bounds that it leads away from


class Folding(NamedTuple):
    """A finite box, and the rays that lead from its points back to points of the same weight in the program."""

    box: Floats
    rays: list[_Ray]

    def unfold(self, x: Ints) -> Ints:
        point = x.ravel().tolist()
        for ray in reversed(self.rays):
            times = max((-((point[j] - bound) // ray.steps[j]) for j, bound in ray.dropped.items()), default=0)
            for j, step in ray.steps.items():
                point[j] += times * step
        return np.array([_fitting(value) for value in point], np.int64).reshape(x.shape)


def fold(program: NFold, box: Floats, ceiling: int | None, deadline: float) -> Folding | None:
    """Fold the points worth at most `ceiling` or, without one, all points regardless of weight.

    None if not even a fractional one exists.
    """
    size, space = program.n * program.t, _polyhedron(program, box, ceiling, deadline)
    if not space.enter():
        return None
    rays: list[_Ray] = []
    while True:  # dropping bounds can open a side that was closed before
        known, found = len(rays), np.array([space.lower[:size], space.upper[:size]], np.float64)
        for side, j in np.argwhere(np.isinf(found)).tolist():
            if (ray := space.push(j, 1 if side else -1)) is not None:
                rays.append(_divide_out(space, ray, size))
            else:
                found[side, j] = _fitting((math.floor if side else math.ceil)(space.point[j]))
        if len(rays) == known:
            return Folding(found.reshape(box.shape), rays)


def _polyhedron(program: NFold, box: Floats, ceiling: int | None, deadline: float) -> Polyhedron:
    lower, upper = ([int(v) if math.isfinite(v) else v for v in side.ravel().tolist()] for side in box)
    space = Polyhedron(lower, upper, deadline)

    def form(row: Ints, start: int = 0) -> dict[int, int]:
        return {start + j: a for j, a in enumerate(row.tolist()) if a}

    for i, sides in enumerate(program.b_local.tolist()):
        for row, rhs in zip(program.A, sides, strict=True):
            space.require(form(row, i * program.t), rhs, rhs)
    for row, rhs in zip(program.D, program.b_global.tolist(), strict=True):
        space.require(form(np.tile(row, program.n)), rhs, rhs)
    if ceiling is not None:
        space.require(form(program.weights.ravel()), -math.inf, ceiling)
    return space


def _divide_out(space: Polyhedron, ray: Form, size: int) -> _Ray:
    if max(ray) >= size:  # of the forms, only the objective can move
        raise Unbounded
    scale = math.lcm(*(speed.denominator for speed in ray.values()))
    steps = {j: int(speed * scale) for j, speed in ray.items()}
    behind = {j: space.lower[j] if step > 0 else space.upper[j] for j, step in steps.items()}
    for j in steps:
        space.lower[j], space.upper[j] = -math.inf, math.inf
    confined = min(steps, key=lambda j: abs(steps[j]))
    space.move(ray, -space.point[confined] / ray[confined])
    space.lower[confined], space.upper[confined] = 0, _fitting(abs(steps[confined]) - 1)
    return _Ray(steps, {j: int(bound) for j, bound in behind.items() if math.isfinite(bound)})


def _fitting(value: int) -> int:
    if abs(value) > MAX_NUMBER:
        raise LimitError(f"a variable with a missing bound may need values beyond ±{MAX_NUMBER:.0e}; give it bounds.")
    return value
