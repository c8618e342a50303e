"""Expressions, comparisons, and the operations that the paper adds to n-fold programs."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral
from typing import NoReturn, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from multibribery.solver.arrays import Floats, Ints
from multibribery.solver.errors import InputError, whole
from multibribery.solver.extended.atoms import Atom, shorten
from multibribery.solver.programs.standard import MAX_NUMBER, integers

__all__ = ["Comparison", "Expression", "ModelError", "bool_m", "sgn_m", "split", "total"]

Number: TypeAlias = int | Ints  # an array only where the bricks differ
Operand: TypeAlias = "Expression | ArrayLike"


class ModelError(InputError):
    """An expression or constraint that no extended n-fold program may hold. The message names it."""


@dataclass(frozen=True, eq=False, repr=False)
class Expression:
    """A linear expression with a value in each brick or, if it is global, one value: the sum over the bricks.

    Build it from a model's variables with `+`, `-`, `*` by numbers, and `~`, `|`, `&` on binary expressions.
    A number is an integer, or a list with one for each brick.
    """

    terms: Mapping[Atom, Number]
    constant: Number
    bricks: int
    is_global: bool = False

    __array_ufunc__ = None  # so that `array * expression` comes here, and makes no array of expressions
    __hash__ = None  # type: ignore[assignment]

    @classmethod
    def of(cls, atom: Atom) -> "Expression":
        return cls({atom: 1}, 0, len(atom.low))

    @cached_property
    def range(self) -> tuple[Floats, Floats]:
        """Bounds on the value in each brick, or on the one value, that follow from those of the variables."""
        low, high = np.zeros((2, self.bricks))
        for atom, factor in self.terms.items():
            ends = np.where(factor == 0, 0, (atom.low, atom.high)) * factor
            low, high = low + ends.min(axis=0), high + ends.max(axis=0)
        if self.is_global:
            low, high = low.sum(keepdims=True), high.sum(keepdims=True)
        # Floats are not exact beyond the limit, so such a bound is as good as none.
        low, high = np.where(abs(low) > MAX_NUMBER, -np.inf, low), np.where(abs(high) > MAX_NUMBER, np.inf, high)
        return low + self.constant, high + self.constant

    def __add__(self, other: Operand) -> "Expression":
        other = self._operand(other)
        if other.bricks != self.bricks:
            raise ModelError(f"{self!r} and {other!r} belong to models with different numbers of bricks.")
        if other.is_global != self.is_global:
            raise ModelError(f"{self!r} with {other!r} is not uniform: only one of them is a total over the bricks.")
        terms = dict(self.terms)
        for atom, factor in other.terms.items():
            terms[atom] = _simplest(terms.get(atom, 0) + factor)
        terms = {atom: factor for atom, factor in terms.items() if not isinstance(factor, int) or factor}
        return Expression(terms, _simplest(self.constant + other.constant), self.bricks, self.is_global)

    def __mul__(self, other: Operand) -> "Expression":
        if isinstance(other, Expression):
            raise ModelError(f"({self!r}) * ({other!r}) is not linear; if one of them is binary, use split.")
        by = self._operand(other).constant
        terms = {atom: _product(factor, by) for atom, factor in self.terms.items() if not isinstance(by, int) or by}
        return Expression(terms, _product(self.constant, by), self.bricks, self.is_global)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Expression":
        return self * -1

    def __sub__(self, other: Operand) -> "Expression":
        return self + -self._operand(other)

    def __rsub__(self, other: Operand) -> "Expression":
        return -self + other

    def __eq__(self, other: Operand) -> "Comparison":  # type: ignore[override]
        return Comparison(self, "==", self._operand(other))

    def __ne__(self, other: Operand) -> "Comparison":  # type: ignore[override]
        return Comparison(self, "!=", self._operand(other))

    def __le__(self, other: Operand) -> "Comparison":
        return Comparison(self, "<=", self._operand(other))

    def __lt__(self, other: Operand) -> "Comparison":
        return Comparison(self, "<", self._operand(other))

    def __ge__(self, other: Operand) -> "Comparison":
        return Comparison(self, ">=", self._operand(other))

    def __gt__(self, other: Operand) -> "Comparison":
        return Comparison(self, ">", self._operand(other))

    def __invert__(self) -> "Expression":
        return _logical("not", self)

    def __or__(self, other: Operand) -> "Expression":
        return _logical("or", self, self._operand(other))

    def __and__(self, other: Operand) -> "Expression":
        return _logical("and", self, self._operand(other))

    __ror__, __rand__ = __or__, __and__

    def __bool__(self) -> NoReturn:
        raise ModelError(f"{self!r} has no truth value yet; write ~, | and & for not, or and and.")

    def __repr__(self) -> str:
        return shorten(self.words())

    def words(self) -> Iterator[str]:
        summed = self.is_global and bool(self.terms)
        yield "total(" * summed
        for place, (atom, factor) in enumerate(self.terms.items()):
            yield _signed(factor, first=place == 0, times=True)
            yield from atom.words()
        yield ")" * summed
        if not self.terms or np.any(self.constant):
            yield _signed(self.constant, first=not self.terms, times=False)

    def require_uniform(self, what: object) -> None:
        """Refuse coefficients that differ by brick, in the name of `what`."""
        for atom, factor in self.terms.items():
            if not isinstance(factor, int):
                raise ModelError(
                    f"{what} is not uniform: the coefficient of {atom!r} differs from brick to brick. "
                    "Only constants, bounds and the objective may."
                )

    def _operand(self, other: Operand) -> "Expression":
        if isinstance(other, Expression):
            return other
        if isinstance(other, Comparison):
            other.refuse()
        number = _simplest(int(other) if isinstance(other, Integral) else by_brick("a number", other, self.bricks))
        if self.is_global and not isinstance(number, int):
            raise ModelError(f"{self!r} with a number for each brick is not uniform: a total has just one value.")
        return Expression({}, number, self.bricks, self.is_global)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """`left relation right`: a constraint for `Model.add`, or a question for `bool_m`."""

    left: Expression
    relation: str
    right: Expression

    def __repr__(self) -> str:
        return f"{self.left!r} {self.relation} {self.right!r}"

    def __bool__(self) -> NoReturn:
        raise ModelError(f"{self!r} has no truth value yet; give it to Model.add or bool_m, one comparison at a time.")

    def refuse(self, *_: object) -> NoReturn:
        """A comparison is no operand."""
        raise ModelError(f"{self!r} is a comparison; its truth value is bool_m({self!r}).")

    __invert__ = __or__ = __ror__ = __and__ = __rand__ = __add__ = __radd__ = __mul__ = __rmul__ = refuse


def total(expression: Expression) -> Expression:
    """The sum of an expression over all bricks."""
    _require_local("total", expression)
    constant = sum(np.broadcast_to(expression.constant, expression.bricks).tolist())
    return Expression(expression.terms, _simplest(constant), expression.bricks, is_global=True)


def bool_m(what: Expression | Comparison, m: int | None = None) -> Expression:
    """1 where an expression is not 0, or where a comparison holds; else 0.

    The expression, or the difference of the two sides, must stay from -m to m. By default m is the least that fits.
    """
    operand, kind = (what.left - what.right, what.relation) if isinstance(what, Comparison) else (what, "!=")
    return _operation(kind, 0, operand, height=_height("bool", operand, m))


def sgn_m(expression: Expression, m: int | None = None) -> Expression:
    """The sign, -1, 0 or 1, of an expression that stays from -m to m. By default m is the least that fits."""
    return _operation("sgn", -1, expression, height=_height("sgn", expression, m))


def split(x: Expression, z: Expression) -> Expression:
    """x where the binary expression z is 1, and 0 where it is 0. The rest is `x - split(x, z)`."""
    height = _height("split", x, None)
    _require_binary("split", z := x._operand(z))
    low, high = x.range
    return Expression.of(Atom("split", np.minimum(low, 0), np.maximum(high, 0), operands=(x, z), height=height))


def by_brick(what: str, values: ArrayLike | None, bricks: int, missing: float | None = None) -> Floats:
    """One number, or one for each brick, as one for each."""
    array = integers(what, values, missing)
    if array.shape not in ((), (bricks,)):
        raise ModelError(f"{what} must be one integer or one for each of the {bricks} bricks, not {array.shape}.")
    return np.full(bricks, array)


def _operation(kind: str, least: int, *operands: Expression, height: int = 0) -> Expression:
    ones = np.ones(operands[0].bricks)
    return Expression.of(Atom(kind, least * ones, ones, operands=operands, height=height))


def _logical(kind: str, *operands: Expression) -> Expression:
    for operand in operands:
        _require_binary(f"'{kind}'", operand)
    return _operation(kind, 0, *operands)


def _require_local(operation: str, operand: Expression) -> None:
    if not isinstance(operand, Expression):
        raise ModelError(f"{operation} takes an expression in a model's variables, not {operand!r}.")
    if operand.is_global:
        raise ModelError(f"{operation} of {operand!r} is not uniform: an operation works within one brick.")


def _checked_range(operation: str, operand: Expression) -> tuple[float, float]:
    _require_local(operation, operand)
    if not all(isinstance(factor, int) for factor in operand.terms.values()):
        operand.require_uniform(f"{operation} of {operand!r}")
    return operand.range[0].min(), operand.range[1].max()


def _require_binary(operation: str, operand: Expression) -> None:
    low, high = _checked_range(operation, operand)
    if low < 0 or high > 1:
        raise ModelError(f"{operation} takes binary expressions, but {operand!r} ranges from {low:.0f} to {high:.0f}.")


def _height(operation: str, operand: Expression, m: int | None) -> int:
    low, high = _checked_range(operation, operand)
    reach = max(-low, high, 1)
    if reach >= MAX_NUMBER:
        raise ModelError(
            f"{operation} needs a bounded expression, but {operand!r} ranges from {low:.0f} to {high:.0f}."
        )
    if m is not None and reach > whole("m", m, 1, MAX_NUMBER - 1):
        raise ModelError(
            f"{operand!r} outgrows {operation}_{m}: it ranges from {low:.0f} to {high:.0f}. "
            f"Use m = {reach:.0f}, or tighten the bounds of its variables."
        )
    return int(reach if m is None else m)


def _product(a: Number, b: Number) -> Number:
    return _simplest(a * b if isinstance(a, int) and isinstance(b, int) else np.multiply(a, b, dtype=np.float64))


def _simplest(number: Number | Floats) -> Number:
    """A plain integer where all bricks agree."""
    if (abs(number) if isinstance(number, int) else np.abs(number).max()) > MAX_NUMBER:
        raise ModelError(f"an expression has a number beyond the limit of ±{MAX_NUMBER:.0e}.")
    if isinstance(number, int):
        return number
    return int(number[0]) if (number == number[0]).all() else number.astype(np.int64)


def _signed(number: Number, first: bool, times: bool) -> str:
    if isinstance(number, int):
        sign, digits = "-" if number < 0 else "+", str(abs(number))
    else:
        sign, digits = "+", f"[{', '.join(map(str, number[:4]))}{', ...' * (len(number) > 4)}]"
    if times:
        digits = "" if digits == "1" else f"{digits}*"
    return (sign.strip("+") if first else f" {sign} ") + digits
