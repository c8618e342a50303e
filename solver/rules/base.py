"""What a voting rule must say."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple

from multibribery.solver.arrays import Ints
from multibribery.solver.rules.conditions import Condition, negate
from multibribery.solver.rules.tally import Tally

__all__ = ["Rule", "Totals"]

Score = int | Fraction


class Totals(NamedTuple):
    """An election, counted. Unlisted candidates have no place and tie with each other."""

    places: Ints  # [c, p] ballots that list c at place p
    support: Ints  # [a, b] ballots that prefer a to b
    voters: int
    truncated: bool


@dataclass(frozen=True)
class Rule(ABC):
    """A voting rule; its fields are its parameters.

    It says who wins twice over: `winners` from the totals, for the replay, and `wins` as a condition
    on a tally, for the engines. So each checks the other.
    """

    name: ClassVar[str]
    always_truncated: ClassVar[bool] = False

    @abstractmethod
    def scores_of(self, totals: Totals) -> Sequence[Score]:
        """Each candidate's score; higher is better."""

    def winners(self, totals: Totals) -> list[int]:
        """The winners in rising order; by default those of the highest score."""
        scores = self.scores_of(totals)
        return [c for c, score in enumerate(scores) if score == max(scores)]

    @abstractmethod
    def tally(self, m: int, target: int, truncated: bool) -> Tally:
        """What must be counted to tell whether the target wins."""

    @abstractmethod
    def wins(self, tally: Tally, target: int, unique: bool) -> Condition:
        """The target is a winner; with `unique`, the only one."""

    def loses(self, tally: Tally, target: int, unique: bool) -> Condition:
        """The opposite of `wins`. Override it where there is a shorter way to say so."""
        return negate(self.wins(tally, target, unique))

    def check(self, m: int) -> None:  # noqa: B027 (most rules fit any m)
        """Raise `InputError` if the parameters do not fit m candidates."""

    def top_score(self, m: int) -> int:
        """The most that one ballot adds to a score."""
        return m

    def to_dict(self) -> dict[str, Any]:
        """The JSON form, which `make_rule` reads."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        plain: dict[type, Callable[[Any], Any]] = {Fraction: str, tuple: list}
        return {"name": self.name} | {key: plain.get(type(v), lambda same: same)(v) for key, v in values.items()}


def rivals_of(candidate: int, m: int) -> list[int]:
    return [c for c in range(m) if c != candidate]
