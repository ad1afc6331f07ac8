"""Says which limits cannot hold together, and what can be reached."""

import math
from dataclasses import replace

import numpy as np

from domain.optimization.limits import Limits
from domain.optimization.nearest.programs import among
from domain.optimization.nearest.ranking import SLACK
from domain.optimization.nearest.search import least_turnover


def explain(limits: Limits) -> str:
    """For limits that no portfolio meets, whatever its turnover."""
    if not _can_meet(limits, []):
        return _names_conflict(limits)
    rows = list(range(len(limits.row_names)))
    culprit = next(row for row in rows if not _can_meet(limits, rows[: row + 1]))
    rivals = rows[:culprit]
    for row in rows[:culprit]:
        fewer = [rival for rival in rivals if rival != row]
        if not _can_meet(limits, [*fewer, culprit]):
            rivals = fewer
    others = [limits.row_names[row] for row in rivals] + _limits_on_names(limits)
    name = limits.row_names[culprit]
    reach = _reach(_with_rows(limits, rows[:culprit]), limits, culprit)
    return f"{name} conflicts with {', '.join(others)}: {reach}; change {name} or loosen the others"


def _with_rows(limits: Limits, rows: list[int]) -> Limits:
    return replace(
        limits,
        max_turnover=3.0,
        rows=limits.rows[rows],
        row_lower=limits.row_lower[rows],
        row_upper=limits.row_upper[rows],
        row_names=tuple(limits.row_names[row] for row in rows),
    )


def _can_meet(limits: Limits, rows: list[int]) -> bool:
    return least_turnover(_with_rows(limits, rows)) is not None


def _limits_on_names(limits: Limits) -> list[str]:
    applies = {
        "max_weight": True,
        "min_weight": (limits.lower[~limits.frozen] > 0).any(),
        "max_assets": limits.max_assets < np.count_nonzero(limits.upper),
        "the holdings that may not be traded": limits.holdings[limits.frozen].any(),
    }
    return [name for name, in_force in applies.items() if in_force]


def _reach(others: Limits, limits: Limits, row: int) -> str:
    """The row's extreme, rounded inwards so that the figure can be typed in as it stands."""
    coefficients, allowed = limits.rows[row], np.flatnonzero(limits.upper > 0)
    for sign, asked, word in (
        (1, limits.row_lower[row], "highest"),
        (-1, limits.row_upper[row], "lowest"),
    ):
        extreme = among(others, allowed, -sign * coefficients) if math.isfinite(asked) else None
        if extreme is not None and (level := sign * coefficients @ extreme) < sign * asked:
            unit = 10.0 ** (math.floor(math.log10(abs(level) or 1)) - 3)
            shown = sign * math.floor(level / unit + 1e-7) * unit + 0.0
            return f"it asks for {asked:g}, and the {word} reachable is {shown:g}"
    return (
        f"no choice of names lands between {limits.row_lower[row]:g} and {limits.row_upper[row]:g}"
    )


def _names_conflict(limits: Limits) -> str:
    locked = limits.holdings[limits.frozen & (limits.upper > 0)]
    caps = np.sort(limits.upper[~limits.frozen & (limits.upper > 0)])[::-1]
    places = limits.max_assets - len(locked)
    beside = f", with the {len(locked)} that may not be traded," if len(locked) else ""
    if places < 0:
        return (
            f"{len(locked)} holdings may not be traded, but max_assets allows {limits.max_assets}; "
            "raise max_assets or shorten do_not_trade"
        )
    if not len(caps):
        return "no asset may be bought; loosen esg_screen, exclude or do_not_trade, or add assets"
    if (most := locked.sum() + caps.sum()) < 1 - SLACK:
        return (
            f"the {len(caps)} eligible assets{beside} can hold only {most:.2%} under max_weight; "
            f"raise max_weight to {_even_share(1 - locked.sum(), len(caps))}, "
            "or make more assets eligible"
        )
    if (most := locked.sum() + caps[:places].sum()) < 1 - SLACK:
        needed = len(locked) + int(caps.cumsum().searchsorted(1 - locked.sum() - SLACK)) + 1
        cure = f", or max_weight to {_even_share(1 - locked.sum(), places)}" if places else ""
        return (
            f"the {limits.max_assets} names that max_assets allows{beside} can hold only "
            f"{most:.2%} under max_weight; raise max_assets to {needed}{cure}"
        )
    return (
        f"no set of names between min_weight and max_weight{beside} adds up to 100%; "
        "lower min_weight or raise max_weight"
    )


def _even_share(total: float, count: int) -> float:
    return math.ceil(1e4 * total / count - 1e-7) / 1e4
