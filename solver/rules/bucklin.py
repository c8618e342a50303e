"""Bucklin and fallback: most points in the first round where someone has a majority."""

from dataclasses import dataclass

from multibribery.solver.arrays import Ints
from multibribery.solver.rules.base import Rule, Totals, rivals_of
from multibribery.solver.rules.conditions import Condition, Row, all_of, any_of
from multibribery.solver.rules.tally import Tally


@dataclass(frozen=True)
class Bucklin(Rule):
    """On truncated ballots this is fallback."""

    name = "bucklin"

    def scores_of(self, totals: Totals) -> list[int]:
        """The points of the deciding round; with no majority in any, those of the last."""
        rounds = totals.places.cumsum(axis=1).T.tolist()
        return list(next((points for points in rounds if 2 * max(points) > totals.voters), rounds[-1]))

    def winners(self, totals: Totals) -> list[int]:
        return super().winners(totals) if totals.voters or totals.truncated else []

    def tally(self, m: int, target: int, truncated: bool) -> Tally:
        return Tally(m, truncated, layers=[[1] * k + [0] * (m + 1 - k) for k in range(1, m + 1)])

    def wins(self, tally: Tally, target: int, unique: bool) -> Condition:
        def first_in(k: int) -> list[Row]:
            return [Row(_lead(tally, target, c, k), unique) for c in rivals_of(target, tally.m)]

        return any_of(all_of([*_decides(tally, k, target), *first_in(k)], _round(k)) for k in range(tally.m))

    def loses(self, tally: Tally, target: int, unique: bool) -> Condition:
        def overtakes(c: int, k: int) -> Condition:
            rows = [*_decides(tally, k, c), Row(_lead(tally, c, target, k), not unique)]
            return all_of(rows, f"{{{c}}} outscores {{{target}}} in {_round(k)}")

        overtaken = [overtakes(c, k) for k in range(tally.m) for c in rivals_of(target, tally.m)]
        return any_of(overtaken if tally.truncated else [*overtaken, Row(-tally.voters(), 0, "nobody votes")])


@dataclass(frozen=True)
class Fallback(Bucklin):
    name = "fallback"
    always_truncated = True


def _decides(tally: Tally, k: int, leader: int) -> list[Row]:
    """Nobody has a majority before round k, and the leader has one in it.

    Truncated ballots that get as far as the last round are decided by its points, majority or not.
    """
    earlier = [Row(tally.voters() - 2 * tally.points(c, k - 1), 0) for c in range(tally.m if k else 0)]
    if tally.truncated and k == tally.m - 1:
        return earlier
    return [Row(2 * tally.points(leader, k) - tally.voters(), 1), *earlier]


def _lead(tally: Tally, a: int, b: int, k: int) -> Ints:
    return tally.points(a, k) - tally.points(b, k)


def _round(k: int) -> str:
    return f"round {k + 1}"
