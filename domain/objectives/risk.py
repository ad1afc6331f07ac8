"""Variance and conditional value at risk."""

import numpy as np

from domain.arrays import Vector
from domain.optimization.problem import Problem


def risk(problem: Problem, weights: Vector) -> float:
    if problem.strategy.risk == "variance":
        return problem.estimates.risk.variance(weights)
    return cvar(problem.estimates.scenarios @ weights, problem.strategy.alpha)


def cvar(returns: Vector, alpha: float) -> float:
    """The mean loss in the worst `alpha` of the scenarios; the one on the edge counts in part."""
    tail = alpha * len(returns)
    shares = np.clip(tail - np.arange(len(returns)), 0, 1)
    return float(-np.sort(returns) @ shares / tail)
