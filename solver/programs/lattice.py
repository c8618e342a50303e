"""The sum of all bricks is an integer solution of D and A together, so it lies in a lattice."""

import numpy as np

from multibribery.solver.arrays import Floats, Ints
from multibribery.solver.programs.bounded import Program

# Both tools take time cubic in t, and both are optional.
MAX_VARIABLES = 40
MAX_FORM = 10**4
ROW_WEIGHT = 1e5


def is_off_lattice(program: Program) -> bool:
    """Whether divisibility alone rules out every point, by Euclid's algorithm on the columns."""
    free = (program.lower < program.upper).any(axis=0)
    if free.sum() > MAX_VARIABLES:
        return False
    matrix = np.vstack([program.D, program.A])
    sides = np.concatenate([program.b_global, program.b_local.astype(object).sum(axis=0)])
    rest, columns = sides - matrix @ (program.lower.sum(axis=0) * ~free), list(matrix.T[free].astype(object))
    for i in range(len(matrix)):
        pivot = np.zeros(len(matrix), object)
        for k, column in enumerate(columns):
            while column[i]:
                pivot, column = column, pivot - pivot[i] // column[i] * column
            columns[k] = column
        rest = rest - (rest[i] // pivot[i] * pivot if pivot[i] else 0)
        if rest[i]:
            return True
    return False


def branching_forms(program: Program) -> Ints:
    """Integer forms in the sum of the bricks to branch on, those with the fewest values first.

    They are the coordinates of a reduced basis of the lattice (Aardal, Hurkens and Lenstra, 2000), then
    the columns themselves. Any integer form makes a valid branch, so rounding can do no harm here.
    """
    t = program.D.shape[1]
    columns = np.eye(t, dtype=np.int64)
    if t > MAX_VARIABLES:
        return columns
    rows = ROW_WEIGHT * np.vstack([program.D, program.A])
    # Steps that change the objective count as long, so the forms that decide it come early.
    basis = _reduced(np.vstack([columns, program.weights.mean(axis=0), rows]))[:t]
    forms = np.rint(np.linalg.pinv(basis))[::-1]
    reach = np.abs(forms) @ np.maximum(-program.lower, program.upper).sum(axis=0)
    return np.vstack([forms[(np.abs(forms).max(axis=1) <= MAX_FORM) & (reach < 1e15)].astype(np.int64), columns])


def _reduced(basis: Floats) -> Floats:
    """The columns after the reduction of Lenstra, Lenstra and Lovász."""
    k, size = 1, basis.shape[1]
    for _ in range(20 * size**2):
        if k >= size:
            break
        r = np.asarray(np.linalg.qr(basis[:, : k + 1], mode="r"))
        for j in reversed(range(k)):
            if r[j, j] and (times := np.rint(r[j, k] / r[j, j])):
                basis[:, k] -= times * basis[:, j]
                r[:, k] -= times * r[:, j]
        if r[k, k] ** 2 + r[k - 1, k] ** 2 < 0.75 * r[k - 1, k - 1] ** 2:
            basis[:, [k - 1, k]] = basis[:, [k, k - 1]]
            k = max(k - 1, 1)
        else:
            k += 1
    return basis
