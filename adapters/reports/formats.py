"""Figures and phrases as the pages show them. What is unknown is a dash, never a zero."""

import re
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from markupsafe import Markup, escape

from domain.money import plain

Number = float | Decimal | None
DASH = "\N{EN DASH}"


def number(value: Number, spec: str = ",.2f") -> str:
    return DASH if value is None else format(value, spec)


def percent(value: Number, places: int = 2) -> str:
    return number(value, f"z,.{places}%")


def signed(value: Number, places: int = 2) -> str:
    text = percent(value, places)
    return f"+{text}" if value and round(float(value), places + 2) > 0 else text


def tone(value: Number) -> str:
    return "" if not value or not round(value, 4) else "gain" if value > 0 else "loss"


def exact(value: Decimal | None, places: int = 0) -> str:
    """Every digit that a quantity or price has, and at least `places` decimals."""
    if value is None:
        return DASH
    return number(value, f",.{max(places, len(plain(value).partition('.')[2]))}f")


def gap(value: float | None) -> str:
    return "< 0.0001%" if value is not None and value < 1e-6 else percent(value, 4)


def moment(value: datetime | None) -> str:
    return DASH if value is None else f"{value.astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def age(value: timedelta | None) -> str:
    if value is None:
        return DASH
    return counted(value.days, "day") if value.days else "under a day"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def prose(text: str | None) -> Markup:
    """A message, with the commands that it quotes set as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text or ""))))


FILTERS = (number, percent, signed, tone, exact, gap, moment, age, counted, prose)
