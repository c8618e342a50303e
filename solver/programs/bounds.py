"""From bounds that may be missing to a finite box."""

import numpy as np

from multibribery.solver.arrays import Floats, Ints
from multibribery.solver.errors import LimitError
from multibribery.solver.programs.bounded import Program
from multibribery.solver.programs.standard import MAX_NUMBER, NFold

MAX_ROUNDS = 20
MAX_ACTIVITY = 4 * MAX_NUMBER  # of a row, so that floats hold it exactly
MAX_VALUE = 10**18


def tighten(program: NFold, ceiling: int | None = None) -> Floats:
    """The lower and upper bounds that the rows imply one at a time, for points worth at most `ceiling`.

    A lower bound ends above its upper one if that shows there to be no such point.
    """
    box = np.array([program.lower, program.upper])
    for _ in range(MAX_ROUNDS):
        before = box.copy()
        for sign in 1, -1:
            for row, rhs in zip(sign * program.A, sign * program.b_local.T, strict=True):
                _at_most(box, np.flatnonzero(row), row, rhs[:, None], axis=1)
            for row, rhs in zip(sign * program.D, sign * program.b_global, strict=True):
                _at_most(box, np.flatnonzero(row), row, rhs, axis=None)
        if ceiling is not None and abs(ceiling) <= MAX_NUMBER:
            _at_most(box, np.arange(program.t), program.weights, np.array(ceiling), axis=None)
        if (box[0] > box[1]).any() or (box == before).all():
            break
    return box


def _at_most(box: Floats, columns: Ints, row: Ints, rhs: Ints, axis: int | None) -> None:
    """Narrow the box by `row @ x <= rhs`, in each brick (axis 1) or summed over all of them."""
    low, high, a = box[0][:, columns], box[1][:, columns], row[..., columns]
    least = a * np.where(a > 0, low, np.where(a < 0, high, 0))
    # A term that could spoil the exactness of the sum counts as unbounded.
    unbounded = np.abs(least) > MAX_ACTIVITY / max(least.size if axis is None else len(columns), 1)
    least[unbounded] = 0
    usable = unbounded.sum(axis, keepdims=True) == unbounded
    reach = (rhs - least.sum(axis, keepdims=True) + least) // np.maximum(np.abs(a), 1)
    box[1][:, columns] = np.where(usable & (a > 0), np.minimum(high, reach), high)
    box[0][:, columns] = np.where(usable & (a < 0), np.maximum(low, -reach), low)


def in_box(program: NFold, box: Floats, weights: Ints) -> Program:
    """The program within a finite box and with these weights, if its sums fit."""
    reach = np.abs(box).max(axis=0)
    rows = np.concatenate([np.abs(program.D) @ reach.sum(axis=0), np.abs(program.A) @ reach.sum(axis=0), reach.sum(0)])
    if rows.max() > MAX_ACTIVITY or (np.abs(weights) * reach).sum() > MAX_VALUE:
        raise LimitError(
            f"within its bounds, the sum of a row or a variable over all bricks may pass {MAX_ACTIVITY:.0e}, or the "
            f"objective {MAX_VALUE:.0e}, which are the limits. Give tighter bounds, or use coarser units."
        )
    lower, upper = np.ascontiguousarray(box, np.int64)
    return Program(program.D, program.A, program.b_global, program.b_local, lower, upper, weights)
