"""What linear expressions are made of: variables, and operations on other expressions."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from multibribery.solver.arrays import Floats

if TYPE_CHECKING:
    from multibribery.solver.extended.expressions import Expression

SHOWN_CHARACTERS = 160


@dataclass(frozen=True, eq=False)
class Atom:
    """One value in each brick, from `low` to `high`. It is a variable, or an operation of the given kind.

    The kinds are `not`, `or`, `and`, `sgn`, `split`, and each relation, for whether `operand relation 0` holds.
    """

    kind: str
    low: Floats
    high: Floats
    name: str = ""
    operands: tuple["Expression", ...] = ()
    height: int = 0

    def __repr__(self) -> str:
        return shorten(self.words())

    def words(self) -> Iterator[str]:
        """The atom as text, piece by piece, since shared operands can make the whole very long."""
        if self.kind == "variable":
            yield self.name
            return
        opening, between, closing = {
            "not": ("~(", "", ")"),
            "or": ("(", " | ", ")"),
            "and": ("(", " & ", ")"),
            "sgn": (f"sgn_{self.height}(", "", ")"),
            "split": ("split(", ", ", ")"),
            "!=": (f"bool_{self.height}(", "", ")"),
        }.get(self.kind, (f"bool_{self.height}(", "", f" {self.kind} 0)"))
        for place, operand in enumerate(self.operands):
            yield between if place else opening
            yield from operand.words()
        yield closing


def shorten(words: Iterable[str]) -> str:
    text = ""
    for word in words:
        if len(text := text + word) > SHOWN_CHARACTERS:
            return text[:SHOWN_CHARACTERS] + "..."
    return text


def atoms_of(expressions: Iterable["Expression"]) -> list[Atom]:
    """Every atom that the expressions depend on, once, each after those in its operands."""
    ordered: dict[Atom, None] = {}
    stack = [(atom, False) for expression in expressions for atom in expression.terms][::-1]
    while stack:
        atom, ready = stack.pop()
        if ready:
            ordered[atom] = None
        elif atom not in ordered:
            stack += [(atom, True), *((inner, False) for operand in atom.operands for inner in operand.terms)]
    return list(ordered)
