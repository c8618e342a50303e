"""One ballot with too many orders to list: a variable for each pair of candidates, kept transitive by rows."""

from functools import cached_property
from itertools import combinations, permutations

import numpy as np

from multibribery.solver.arrays import Ints, Shorts
from multibribery.solver.engines.milp.groups import Group
from multibribery.solver.engines.milp.program import Linear, Program, times, total
from multibribery.solver.rules import Tally


def follows_pairs(tally: Tally) -> bool:
    """Whether the tally is linear in the pairs of an order, as Borda's and the pairwise ones are."""
    return not len(tally.layers) or not (tally.truncated or np.diff(tally.layers[:, :-1], n=2).any())


class Ballot:
    """A ballot that one voter of the group may end with. All of its variables are 0 unless `used` is 1.

    Candidates go by their place on the ballot as cast.
    """

    def __init__(self, program: Program, group: Group, tally: Tally, active: bool) -> None:
        self.program, self.group, self.tally, self.active = program, group, tally, active
        self.used = program.column(cost=group.control[active])
        self._used = total([self.used])
        pairs = [pair for pair in combinations(range(tally.m), 2) if not group.locked[pair]]
        self._flip = {pair: program.column(cost=int(group.swap[pair])) for pair in pairs}
        self._keeps = {approved: program.column(cost=price) for approved, price in group.push.items()}
        program.equal(total(self._keeps.values()), self._used)
        self._keep_transitive()
        if group.influence:
            self._charge_influence()

    def adds(self) -> list[Linear]:
        """What the ballot adds to each entry of the tally."""
        if not self.active:
            return [[] for _ in range(self.tally.size)]
        place = np.argsort(self.group.order).tolist()
        points = [self._points(layer, i) for layer in self.tally.layers.tolist() for i in place]
        support = [self._support(place[a], place[b]) for a, b in self.tally.pairs.tolist()]
        return [*points, *support, self._used]

    def read(self, x: Ints) -> tuple[Shorts, int]:
        """The order and the approval count in a solution that uses this ballot."""
        place = np.arange(self.tally.m)
        for (i, j), column in self._flip.items():
            place[i] += x[column]
            place[j] -= x[column]
        return self.group.order[np.argsort(place)], max(self._keeps, key=lambda approved: x[self._keeps[approved]])

    def _flipped(self, i: int, j: int) -> Linear:
        return [(self._flip[i, j], 1)] if (i, j) in self._flip else []

    def _above(self, i: int, j: int) -> Linear:
        return self._used + times(-1, self._flipped(i, j)) if i < j else self._flipped(j, i)

    def _place(self, i: int) -> Linear:
        return [term for j in range(self.tally.m) if j != i for term in self._above(j, i)]

    def _keep_transitive(self) -> None:
        for column in self._flip.values():
            self.program.at_least(self._used, total([column]))
        for i, j, k in combinations(range(self.tally.m), 3):
            steps, leap = self._flipped(i, j) + self._flipped(j, k), self._flipped(i, k)
            if leap:
                self.program.at_least(steps, leap)
            if len(steps) == 2:
                self.program.at_least(self._used + leap, steps)

    def _charge_influence(self) -> None:
        influenced = total([self.program.column(cost=self.group.influence)])
        causes = [total([column]) for pair, column in self._flip.items() if self.group.strict[pair]]
        causes.append(total(column for approved, column in self._keeps.items() if approved != self.group.approved))
        # Both ways whatever the sign, so that a solution's cost is right even where it is not optimal.
        for cause in causes:
            self.program.at_least(influenced, cause)
        self.program.at_least([term for cause in causes for term in cause], influenced)
        self.program.at_least(self._used, influenced)

    def _points(self, layer: list[int], i: int) -> Linear:
        if follows_pairs(self.tally):
            return times(layer[0], self._used) + times(layer[1] - layer[0], self._place(i))
        gains = [(column, layer[p] - layer[-1]) for p, column in enumerate(self._listed_at[i])]
        return times(layer[-1], self._used) + gains

    @cached_property
    def _listed_at(self) -> list[range]:
        """[i][p] says that i ends at place p, and that the place counts."""
        program, m = self.program, self.tally.m
        at = [program.columns(1, [0] * m) for _ in range(m)]
        for i in range(m):
            program.equal(total(at[i]), self._used)
            program.equal(total(row[i] for row in at), self._used)
            program.equal([(column, p) for p, column in enumerate(at[i])], self._place(i))
        if not self.tally.truncated:
            return at
        listed_at = [program.columns(1, [0] * m) for _ in range(m)]
        for p in range(m):
            reached = total(column for approved, column in self._keeps.items() if approved > p)
            program.equal(total(row[p] for row in listed_at), reached)
            for i in range(m):
                program.at_least(total([at[i][p]]), total([listed_at[i][p]]))
        return listed_at

    def _support(self, i: int, j: int) -> Linear:
        return self._listed_above[i, j] if self.tally.truncated else self._above(i, j)

    @cached_property
    def _listed_above(self) -> dict[tuple[int, int], Linear]:
        """[i, j] says that i is listed and above j."""
        program, m = self.program, self.tally.m
        listed = program.columns(1, [0] * m)
        program.equal(total(listed), [(column, approved) for approved, column in self._keeps.items()])
        supports = {pair: total([program.column()]) for pair in permutations(range(m), 2)}
        for (i, j), support in supports.items():
            program.at_least(self._above(i, j), support)
            program.at_least(total([listed[i]]), support)
            program.at_least(support + supports[j, i], total([listed[i]]))
        return supports
