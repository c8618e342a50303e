"""What the engines count from each active ballot, and the linear forms that rules write over it."""

from collections.abc import Iterable, Sequence

import numpy as np

from multibribery.solver.arrays import Ints

__all__ = ["Tally"]


class Tally:
    """The layout of a tally: points by layer and candidate, then support by pair, then the active voters.

    A layer is a scoring vector with one more entry at its end: what an unlisted candidate gets.
    The support of (a, b) counts the ballots that list a and have it above b.
    """

    def __init__(
        self, m: int, truncated: bool, layers: Sequence[Sequence[int]] = (), pairs: Iterable[tuple[int, int]] = ()
    ) -> None:
        self.m, self.truncated = m, truncated
        self.layers: Ints = np.array(layers, np.int64).reshape(-1, m + 1)
        self._entry_of = {pair: len(self.layers) * m + i for i, pair in enumerate(pairs)}
        self.pairs: Ints = np.array(list(self._entry_of), np.int64).reshape(-1, 2)
        self.size = len(self.layers) * m + len(self.pairs) + 1

    def points(self, candidate: int, layer: int = 0) -> Ints:
        """The form that reads a candidate's points."""
        return self._unit(layer * self.m + candidate)

    def support(self, a: int, b: int) -> Ints:
        """The form that reads how many voters prefer a to b."""
        return self._unit(self._entry_of[a, b])

    def margin(self, a: int, b: int) -> Ints:
        """The form that reads by how much a beats b."""
        return self.support(a, b) - self.support(b, a)

    def voters(self) -> Ints:
        """The form that reads the number of active voters."""
        return self._unit(self.size - 1)

    def of(self, orders: np.ndarray, approved: np.ndarray | int) -> Ints:
        """What each active ballot adds, one row a ballot."""
        place = np.argsort(orders, axis=1)
        if self.truncated:
            place = np.where(place < np.reshape(approved, (-1, 1)), place, self.m)
        points = self.layers[:, place].transpose(1, 0, 2).reshape(len(place), len(self.layers) * self.m)
        support = place[:, self.pairs[:, 0]] < place[:, self.pairs[:, 1]]
        return np.hstack([points, support, np.ones((len(place), 1), np.int64)])

    def _unit(self, entry: int) -> Ints:
        form = np.zeros(self.size, np.int64)
        form[entry] = 1
        return form
