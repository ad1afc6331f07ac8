"""Exact amounts. Floats stop here."""

from decimal import ROUND_FLOOR, ROUND_HALF_UP, Decimal

ZERO = Decimal(0)
CENT = Decimal("0.01")
SHARE_FRACTION = Decimal("0.000001")
_PRECISION = Decimal("0.00000001")


def amount(value: Decimal) -> Decimal:
    """Eight places: finer than any currency, so that cash is the plain sum of the trades."""
    return value.quantize(_PRECISION, ROUND_HALF_UP)


def to_price(value: float | Decimal) -> Decimal:
    """Twelve significant digits, which gives back the price that a file spelled."""
    return Decimal(f"{float(value):.12g}")


def floor_to(quantity: Decimal, step: Decimal) -> Decimal:
    return (quantity / step).to_integral_value(ROUND_FLOOR) * step


def ceil_to(quantity: Decimal, step: Decimal) -> Decimal:
    return -floor_to(-quantity, step)


def plain(value: Decimal) -> str:
    """One spelling for each number: no exponent, trailing zeros or negative zero."""
    text = f"{value:f}"
    return (text.rstrip("0").rstrip(".") if "." in text else text) if value else "0"
