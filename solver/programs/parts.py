"""A brick falls into parts that share no local row, and loose variables that are in none."""

from typing import NamedTuple

import numpy as np

from multibribery.solver.arrays import Ints
from multibribery.solver.programs.bounded import Program
from multibribery.solver.programs.oracle import Block


class Part(NamedTuple):
    """Some columns of every brick, with the local rows that they are in."""

    columns: Ints
    block: Block
    rhs: Ints  # (n, rows)

    def boxes(self, program: Program) -> Ints:
        """For each brick, a row of lower and a row of upper bounds."""
        return np.stack([program.lower.take(self.columns, axis=1), program.upper.take(self.columns, axis=1)], axis=1)


def parts_of(program: Program) -> list[Part]:
    rows, columns = np.nonzero(program.A)
    s, t = program.A.shape
    label, before = np.arange(t), None  # ends as the first column of each column's part
    of_row = np.full(s, t)
    while not np.array_equal(label, before):  # type: ignore[arg-type]
        before = label.copy()
        np.minimum.at(of_row, rows, label[columns])
        np.minimum.at(label, columns, of_row[rows])
        label = label[label]
    members = [(np.flatnonzero(of_row == first), np.flatnonzero(label == first)) for first in np.unique(of_row[rows])]
    return [Part(js, Block.of(program.A[np.ix_(i, js)]), program.b_local.take(i, axis=1)) for i, js in members]


def distinct_rows(rows: Ints) -> tuple[Ints, Ints]:
    """Where each distinct row first stands, and for every row which of those it is."""
    padded = np.zeros((len(rows), rows.shape[1] + 1), np.int64)
    padded[:, 1:] = rows
    as_bytes = padded.view(f"V{padded.itemsize * padded.shape[1]}").ravel()
    return np.unique(as_bytes, return_index=True, return_inverse=True)[1:]


def cheapest_of_each(keys: Ints, cost: Ints) -> Ints:
    """The index of the cheapest row of each distinct key, in rising order."""
    by_cost = np.argsort(cost, kind="stable")
    return np.sort(by_cost[distinct_rows(keys[by_cost])[0]])
