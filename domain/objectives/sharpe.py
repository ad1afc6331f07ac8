"""The Sharpe family of ratios."""

import math

import numpy as np

from domain.arrays import Vector
from domain.optimization.problem import Problem

LEAST_DEVIATION = 1e-12


def modified_sharpe(problem: Problem, weights: Vector) -> float:
    """Excess mean / s.d., or excess mean * s.d. when the excess is negative."""
    excess, deviation = _excess_and_deviation(problem, weights)
    return excess / deviation if excess >= 0 else excess * deviation


def sharpe(problem: Problem, weights: Vector) -> float:
    """Excess mean / s.d., or the excess mean alone when it is negative."""
    excess, deviation = _excess_and_deviation(problem, weights)
    return excess / deviation if excess >= 0 else excess


def assr(problem: Problem, weights: Vector) -> float:
    """SR * sqrt(1 + b * skewness * SR / 3), with the root's argument clamped at zero."""
    ratio = sharpe(problem, weights)
    if ratio <= 0:
        return ratio
    skewness, _ = _shape(problem, weights)
    return ratio * math.sqrt(max(0.0, 1 + problem.strategy.skew_preference * skewness * ratio / 3))


def aksr(problem: Problem, weights: Vector) -> float:
    """SR * (1 + skewness * SR / 6 - (kurtosis - 3) * SR^2 / 24)."""
    ratio = sharpe(problem, weights)
    if ratio <= 0:
        return ratio
    skewness, kurtosis = _shape(problem, weights)
    return ratio * (1 + skewness * ratio / 6 - (kurtosis - 3) * ratio**2 / 24)


def _excess_and_deviation(problem: Problem, weights: Vector) -> tuple[float, float]:
    excess = float(problem.estimates.mean @ weights) - problem.strategy.risk_free
    return excess, max(math.sqrt(problem.estimates.risk.variance(weights)), LEAST_DEVIATION)


def _shape(problem: Problem, weights: Vector) -> tuple[float, float]:
    returns = problem.estimates.scenarios @ weights
    standard = (returns - returns.mean()) / max(returns.std(ddof=1), LEAST_DEVIATION)
    degrees = len(returns) - 1
    return float(np.sum(standard**3) / degrees), float(np.sum(standard**4) / degrees)
