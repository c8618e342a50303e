"""What generators and price models share: a name, fields that are config keys, and checks of them."""

import math
from dataclasses import dataclass, fields
from numbers import Real
from typing import Any, ClassVar

from multibribery.solver import InputError, LimitError

# Each voter is drawn on their own, so the arrays must fit in memory: 2 GB of prices at most.
MAX_CELLS = 250_000_000


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A choice in a config group; its fields are the group's keys."""

    name: ClassVar[str]

    def settings(self) -> dict[str, Any]:
        """The value in force for each key. With the name, they tell what is drawn from a seed."""
        return {field.name: getattr(self, field.name) for field in fields(self)}


def check_number(key: str, value: object, low: float, high: float = math.inf) -> None:
    """Refuse all but a finite number from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not low <= float(value) <= min(high, 1e300):
        span = f"from {low:g} up" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{key} must be a number {span}, not {value!r}.")


def check_flag(key: str, value: object) -> None:
    if not isinstance(value, bool):
        raise InputError(f"{key} must be true or false, not {value!r}.")


def check_cells(what: str, cells: int, advice: str) -> None:
    if cells > MAX_CELLS:
        raise LimitError(f"{what} would be {cells:,} numbers, beyond the limit of {MAX_CELLS:,}. {advice}")
