"""Solves one relaxation: proximal steps on the weights, each by Newton's method on the dual.

The relaxation maximises tolerance * mean - variance / 2, where `tolerance` is for risk.
"""

import math
from typing import NamedTuple

import numpy as np

from domain.arrays import Indices, Matrix, Vector
from domain.solvers.sharpe.kernels.algebra import add, dot, entry, inner, products
from domain.solvers.sharpe.kernels.newton import free_moves, newton_step
from domain.solvers.sharpe.kernels.response import (
    DIAGONAL,
    HELD,
    MARGIN,
    MARGIN_STEP,
    MEAN,
    SHARE,
    SIZE,
    TABLE_ROWS,
    VARIANCE,
    System,
    recentre,
    regret,
    respond,
)

_ROUNDS, _NEWTON_STEPS, _MOST_STEPS = 40, 30, 400
_LEAST_STIFFNESS, _FIRST_STIFFNESS, _MOST_STIFFNESS = 1e-4, 0.1, 10.0


class Aim(NamedTuple):
    """`accuracy` is relative. The solve gives up once its value is known to be below `floor`.

    The risk tolerance may move within its range, towards variance / |mean|, where a ratio peaks.
    """

    tolerance: float
    least_tolerance: float
    most_tolerance: float
    accuracy: float
    floor: float


@inner
def _measure(
    system: System, assets: Indices, table: Matrix, duals: Vector, residual: Vector, signs: Vector
) -> tuple[float, float, float, float]:
    """Sets the dual's residual and the limits' signs.

    Returns the mean, the variance, the worst breach of a limit, and the dual's excess in value.
    """
    factors = system.factors
    for index in range(len(duals)):
        residual[index] = 0.0
    mean = variance = breach = excess = 0.0
    for i in range(len(assets)):
        share, size, held = table[SHARE, i], table[SIZE, i], table[HELD, i]
        if share > 0:
            add(residual, share * size, system.columns[assets[i]], len(duals) - 2)
            residual[-2] += share * (abs(size - held) - held)
            residual[-1] += share
            mean += share * size * table[MEAN, i]
            variance += share * size**2 * table[DIAGONAL, i]
    variance += dot(residual, residual, factors)
    add(residual, -1.0, duals, factors)
    for limit in range(len(signs)):
        level, price = residual[factors + limit], duals[factors + limit]
        least, most = system.least[limit], system.most[limit]
        if price != 0 or least == most:
            sign = 2.0 if price > 0 else -2.0
        else:
            sign = 1.0 if level > most else -1.0 if level < least else 0.0
        beyond = level - (most if sign > 0 else least if sign < 0 else level)
        residual[factors + limit], signs[limit] = beyond, sign
        breach = max(breach, abs(beyond) * (1e-3 if limit == len(signs) - 1 else 1.0))
        excess -= price * beyond
    return mean, variance, breach, excess + dot(residual, residual, factors) / 2


@inner
def _advance(
    system: System,
    table: Matrix,
    duals: Vector,
    direction: Vector,
    signs: Vector,
    fall: float,
    stride: float,
) -> None:
    """Moves along `direction`, on which the dual first falls at rate `fall`, to near its least.

    The first try moves no price by more than `stride`. Where the limits leave no room the dual
    ends flat, and prices that overshot there would swamp the margins.
    """
    trial = 1.0
    factors, longest, blocker = system.factors, 1e6 if fall > 0 else 1.0, -1
    slope, curvature = dot(duals, direction, factors), dot(direction, direction, factors)
    for limit in range(len(signs)):
        price, change = duals[factors + limit], direction[factors + limit]
        least, most = system.least[limit], system.most[limit]
        if change != 0:
            slope += change * (most if signs[limit] > 0 else least)
            trial = min(trial, stride / abs(change))
        if least < most and price * change < 0 and -price / change < longest:
            longest, blocker = -price / change, limit
    low, high, low_slope, high_slope = 0.0, np.inf, -fall, 0.0
    trial = step = min(trial, longest)
    for attempt in range(60):
        step = trial
        here = slope + step * curvature - respond(table, step, duals, direction)
        if fall <= 0 or -0.3 * fall <= here <= 0.01 * fall or (here < 0 and step == longest):
            break
        if here < 0:
            low, low_slope = step, here
        else:
            high, high_slope = step, here
        if high == np.inf:
            trial = min(4 * step, longest, 1.0 if step < 1 else np.inf)
        elif attempt % 2 == 0:
            trial = low + (high - low) * low_slope / (low_slope - high_slope)
        else:
            trial = max((low + high) / 2 if high < 4 * low else math.sqrt(low * high), high / 1e3)
    add(duals, step, direction, len(duals))
    add(table[MARGIN], -step, table[MARGIN_STEP], table.shape[1])
    for limit in range(len(signs)):
        crossed = (
            system.least[limit] < system.most[limit] and duals[factors + limit] * signs[limit] < 0
        )
        if crossed or (limit == blocker and step == longest):
            duals[factors + limit] = 0.0


@inner
def _aim_margins(system: System, assets: Indices, table: Matrix, direction: Vector) -> None:
    steps = products(system.columns, assets, direction)
    for i in range(len(assets)):
        table[MARGIN_STEP, i] = steps[i]


@inner
def _retune(
    system: System,
    assets: Indices,
    table: Matrix,
    duals: Vector,
    signs: Vector,
    damping: float,
    tolerance: float,
    mean: float,
    variance: float,
    aim: Aim,
) -> float:
    """One Newton step of the tolerance to variance / |mean|, with the duals carried along."""
    moves, factors = free_moves(system, assets, table, duals[-2]), system.factors
    push, direction, own = np.empty(len(duals)), np.empty(len(duals)), 0.0
    for index in range(len(duals)):
        push[index] = 0.0
    for move in range(moves.size):
        moved = moves.rates[move] * moves.effects[-1, move]
        own += moved * moves.effects[-1, move]
        add(push, moved, system.columns[moves.assets[move]], factors)
        for limit in range(len(signs)):
            push[factors + limit] += moved * moves.effects[limit, move]
    for limit in range(len(signs)):
        signs[limit] = signs[limit] if abs(signs[limit]) == 2 else 0.0
    newton_step(system, moves, push, signs, damping, direction)
    elasticity = tolerance * (own - dot(push, direction, len(push))) / mean
    elasticity *= 2 * tolerance * mean / variance - 1
    leap = math.log(variance / abs(mean) / tolerance) / min(max(1 - elasticity, 0.3), 1.0)
    wanted = tolerance * math.exp(min(max(leap, -0.5), 0.5))
    wanted = min(max(wanted, aim.least_tolerance), aim.most_tolerance)
    change = wanted - tolerance
    for index in range(len(duals)):
        direction[index] *= change
    _aim_margins(system, assets, table, direction)
    add(table[MARGIN], change, table[MEAN], len(assets))
    _advance(system, table, duals, direction, signs, 0.0, np.inf)
    return wanted


@entry
def descend(
    system: System, assets: Indices, table: Matrix, duals: Vector, aim: Aim
) -> tuple[float, float, float, bool, float]:
    """Updates `duals`, and the shares and sizes in `table`, which has a column for each asset.

    Returns the tolerance, the mean, the variance, whether the limits hold, and the operations done.
    """
    residual, direction = np.empty(len(duals)), np.empty(len(duals))
    signs, tolerance, steps = np.empty(len(system.least)), aim.tolerance, 0
    _aim_margins(system, assets, table, duals)
    spread, steepest, calmest, wildest = 1e-12, 0.0, np.inf, 0.0
    for i in range(len(assets)):
        table[MARGIN, i] = tolerance * table[MEAN, i] - table[MARGIN_STEP, i]
        spread += abs(table[MEAN, i]) / len(assets)
        steepest = max(steepest, abs(table[MEAN, i]))
        calmest, wildest = min(calmest, table[VARIANCE, i]), max(wildest, table[VARIANCE, i])
    mean, variance, operations, stiffness = 0.0, 0.0, 0.0, _FIRST_STIFFNESS
    breach, allowed = 1.0, max(1e-3 * aim.accuracy, 1e-11)
    for rounds in range(_ROUNDS):
        reward = tolerance * spread
        for index in range(system.factors, len(duals)):
            reward = max(reward, abs(duals[index]))
        damping = 1e-6 / (calmest + reward)
        recentre(table, stiffness, reward)
        respond(table, 0.0, duals, duals)
        # A dual value below that of any portfolio shows that there is none.
        floor, scale = max(aim.floor, -10 * (wildest + tolerance * steepest)), 0.0
        for attempt in range(_NEWTON_STEPS + 1):
            mean, variance, breach, excess = _measure(system, assets, table, duals, residual, signs)
            scale = variance + tolerance * abs(mean)
            value = tolerance * mean - variance / 2 + excess
            if value < floor and value + regret(table, duals[-2], duals[-1]) < floor:
                return tolerance, mean, variance, False, operations
            error = dot(residual, residual, system.factors)
            if breach <= allowed and error <= 0.1 * aim.accuracy * scale:
                break
            if attempt == _NEWTON_STEPS:
                break
            moves = free_moves(system, assets, table, duals[-2])
            newton_step(system, moves, residual, signs, damping, direction)
            _aim_margins(system, assets, table, direction)
            fall = dot(residual, direction, len(duals))
            _advance(system, table, duals, direction, signs, fall, calmest + tolerance * steepest)
            steps += 1
            operations += (
                len(assets) * len(duals) + min(moves.size, system.factors) ** 2 * moves.size / 3
            )
        gap = regret(table, duals[-2], duals[-1])
        peak = variance / max(abs(mean), 1e-100)
        peak = min(max(peak, aim.least_tolerance), aim.most_tolerance)
        tuned = abs(peak / tolerance - 1) <= 0.1 * math.sqrt(aim.accuracy)
        solved = tuned and breach <= 10 * allowed and gap <= aim.accuracy * scale
        if solved or rounds == _ROUNDS - 1 or steps > _MOST_STEPS:
            break
        if not tuned and breach <= allowed and mean != 0 and variance > 0:
            tolerance = _retune(
                system, assets, table, duals, signs, damping, tolerance, mean, variance, aim
            )
        # A stiffer pull makes a smoother dual, on which Newton's method gets further.
        stiffness *= 0.3 if breach <= allowed else 10.0
        stiffness = min(max(stiffness, _LEAST_STIFFNESS), _MOST_STIFFNESS)
    return tolerance, mean, variance, breach <= 10 * allowed, operations


def _load() -> None:
    """Compiles or loads the kernels on import, so that no solve's time limit pays for it."""
    assets, limits, duals = np.zeros(1, dtype=np.int64), np.ones(3), np.zeros(3)
    system = System(np.ones((1, 1)), 0, limits, limits, np.empty((1, 1)), assets, assets)
    descend(system, assets, np.ones((TABLE_ROWS, 1)), duals, Aim(1.0, 1.0, 1.0, 1.0, np.inf))
    products(system.columns, assets, duals)


_load()
