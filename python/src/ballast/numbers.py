"""Exact decimals. Nothing here depends on the precision of the caller's decimal context."""

from decimal import Decimal, InvalidOperation
from fractions import Fraction

from .errors import BallastError

Number = Decimal | int | float | str
U64 = range(2**64)
_MOST_DIGITS = 60


def exact(number: Number, what: str = "number") -> Fraction:
    """A float stands for the shortest decimal that rounds to it."""
    try:
        decimal = Decimal(str(number))
    except InvalidOperation:
        raise BallastError("InvalidNumber", f"The {what} {number!r} is not a number") from None
    if not decimal.is_finite() or abs(int(decimal.as_tuple().exponent)) > _MOST_DIGITS:
        raise BallastError("InvalidNumber", f"The {what} {number} is out of range")
    return Fraction(decimal)


def count(number: Number, step: Fraction, what: str, bounds: range = U64) -> int:
    """How many steps it is. It is never rounded."""
    steps = exact(number, what) / step
    if steps.denominator != 1:
        raise BallastError("InvalidNumber", f"The {what} {number} is not a multiple of {show(step)}")
    if steps.numerator not in bounds:
        raise BallastError("InvalidNumber", f"The {what} {number} is out of range")
    return steps.numerator


def show(number: Fraction) -> str:
    """As the relayer and the program write it: with no exponent and no trailing zero."""
    digits = str(abs(number.numerator) * 10**_MOST_DIGITS // number.denominator).zfill(_MOST_DIGITS + 1)
    whole, fraction = digits[:-_MOST_DIGITS], digits[-_MOST_DIGITS:].rstrip("0")
    return f"{'-' if number < 0 else ''}{whole}{'.' if fraction else ''}{fraction}"
