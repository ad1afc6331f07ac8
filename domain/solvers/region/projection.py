"""The nearest point under box, budget, turnover and linear limits, by Newton's method on the dual.

Given one price per limit, each weight is a clipped soft threshold of its target. There are few
prices, so a projection costs a few passes over the assets.
"""

import numpy as np
from numba import njit

from domain.arrays import Mask, Matrix, Vector

_RESIDUAL = 1e-12
_NEWTON_STEPS = 60
_LINE_STEPS = 40
_HOPELESS_PRICE = 1e5


@njit(cache=True, nogil=True, inline="always")
def _weight(
    target: float, toll: float, held: float, low: float, high: float
) -> tuple[float, float]:
    """The weight, and its side of the holding (1 or -1) if it is free to move, or else 0."""
    weight, side = held, 0.0
    if target - toll >= held:
        weight, side = target - toll, 1.0
    elif target + toll <= held:
        weight, side = target + toll, -1.0
    if weight <= low:
        return low, 0.0
    if weight >= high:
        return high, 0.0
    return weight, side


@njit(cache=True, nogil=True)
def project(
    target: Vector,
    low: Vector,
    high: Vector,
    held: Vector,
    rows: Matrix,
    caps: Vector,
    out: Vector,
) -> bool:
    """Writes the projection to `out`; False if none was found.

    `rows` has a line per asset. Limit 0 is the budget, an equality; limit 1 is turnover, whose
    column is zero; the others read rows' x <= caps.
    """
    size, count = rows.shape
    prices, excess, step = np.zeros(count), np.zeros(count), np.zeros(count)
    curvature, line = np.zeros((count, count)), np.zeros(count)
    shifted, shift = target.copy(), np.zeros(size)
    for _ in range(_NEWTON_STEPS):
        for r in range(count):
            excess[r] = -caps[r]
            for s in range(count):
                curvature[r, s] = 0.0
        for i in range(size):
            weight, side = _weight(shifted[i], prices[1], held[i], low[i], high[i])
            out[i] = weight
            excess[1] += abs(weight - held[i])
            if weight != 0:
                for r in range(count):
                    line[r] = rows[i, r]
                    excess[r] += line[r] * weight
            if side != 0:
                line[1] = side
                for r in range(count):
                    if line[r] != 0:
                        for s in range(count):
                            curvature[r, s] += line[r] * line[s]
        if not _newton_step(prices, excess, curvature, step):
            return True
        longest, constant, slope = 1e9, 0.0, 0.0
        for r in range(count):
            constant += step[r] * caps[r]
            slope += step[r] * excess[r]
            if r > 0 and step[r] < 0:
                longest = min(longest, -prices[r] / step[r])
        for i in range(size):
            shift[i] = 0.0
            for r in range(count):
                shift[i] += rows[i, r] * step[r]
        length = _line_search(
            shifted, shift, prices[1], step[1], held, low, high, constant, slope, longest
        )
        for i in range(size):
            shifted[i] -= length * shift[i]
        for r in range(count):
            prices[r] += length * step[r]
            if r > 0 and prices[r] < 1e-15:
                prices[r] = 0.0
            if abs(prices[r]) > _HOPELESS_PRICE:
                return False
    return False


@njit(cache=True, nogil=True)
def _newton_step(prices: Vector, excess: Vector, curvature: Matrix, step: Vector) -> bool:
    """Writes the step of the prices, none of which may turn negative; False once converged."""
    count = len(prices)
    moving: Mask = np.zeros(count, np.bool_)
    error = 0.0
    for r in range(count):
        moving[r] = r == 0 or prices[r] > 0 or excess[r] > 0
        if moving[r]:
            error = max(error, abs(excess[r]))
    if error <= _RESIDUAL:
        return False
    system = np.zeros((count, count))
    settled = False
    while not settled:
        for r in range(count):
            step[r] = excess[r] if moving[r] else 0.0
            for s in range(count):
                system[r, s] = curvature[r, s] if moving[r] and moving[s] else 0.0
            system[r, r] += max(0.01 * error, 1e-10)  # The curvature is often singular.
        for r in range(count):
            for s in range(r + 1, count):
                factor = system[s, r] / system[r, r]
                step[s] -= factor * step[r]
                for t in range(r, count if factor != 0 else r):
                    system[s, t] -= factor * system[r, t]
        settled = True
        for r in range(count - 1, -1, -1):
            for s in range(r + 1, count):
                step[r] -= system[r, s] * step[s]
            step[r] /= system[r, r]
            if r > 0 and prices[r] == 0 and step[r] < 0 and settled:
                moving[r] = settled = False
    return True


@njit(cache=True, nogil=True)
def _line_search(
    target: Vector,
    shift: Vector,
    toll: float,
    toll_step: float,
    held: Vector,
    low: Vector,
    high: Vector,
    constant: float,
    first_slope: float,
    longest: float,
) -> float:
    """Near the zero of the dual's slope, which is piecewise linear and falling."""
    short, long, length = 0.0, np.inf, min(1.0, longest)
    for _ in range(_LINE_STEPS):
        slope, bend = -constant, 0.0
        for i in range(len(target)):
            weight, side = _weight(
                target[i] - length * shift[i], toll + length * toll_step, held[i], low[i], high[i]
            )
            slope += shift[i] * weight + toll_step * abs(weight - held[i])
            bend += (side * shift[i] + abs(side) * toll_step) ** 2
        if abs(slope) <= 0.1 * first_slope or (slope > 0 and length >= longest):
            break
        if slope > 0:
            short = length
        else:
            long = length
        guess = length + slope / bend if bend > 0 else -1.0
        if not short < guess < long:
            guess = 8 * length if long == np.inf else short + (long - short) / (2 if short else 8)
        length = min(guess, longest)
    return length
