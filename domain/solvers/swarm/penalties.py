"""How particles that break a limit are ranked among those that do not. Lower is better."""

from typing import Protocol

import numpy as np

from domain.arrays import Matrix, Vector
from domain.solvers.swarm.kernels.fitness import VIOLATIONS


class Penalty(Protocol):
    def scores(self, costs: Vector, broken: Matrix) -> Vector:
        """For a set of particles that includes the best feasible one so far."""

    def adapt(self, generation: int, cost: float, broken: Vector) -> None:
        """Told of the leader after each generation."""


class SelfAdaptivePenalty:
    """1.3.31: no infeasible particle outranks the best feasible one; it needs no parameter."""

    def scores(self, costs: Vector, broken: Matrix) -> Vector:
        violation = np.einsum("pk->p", broken)
        feasible = violation == 0
        lowest = costs.min()
        scaled: Vector = (costs - lowest) / (costs.max() - lowest or 1.0)
        weight = np.count_nonzero(feasible) / len(costs) / (violation.max() or 1.0)
        scores: Vector = np.maximum(scaled, scaled[feasible].min()) + weight * violation
        return scores

    def adapt(self, generation: int, cost: float, broken: Vector) -> None:
        pass


class ExactPenalty:
    """cost + sum(weights * violations) / scale, both adapted as in 2.4.19 and 2.4.20."""

    def __init__(self) -> None:
        self.scale = 1e-4
        self.weights = np.ones(len(VIOLATIONS))
        self._cost, self._broken = np.inf, np.zeros(len(VIOLATIONS))

    def scores(self, costs: Vector, broken: Matrix) -> Vector:
        penalties: Vector = np.einsum("pk,k->p", broken, self.weights / self.scale)
        return costs + penalties

    def adapt(self, generation: int, cost: float, broken: Vector) -> None:
        if generation % 5 == 0:
            if cost >= self._cost:
                self.scale = min(3 * self.scale, 1.0)
            elif cost < 0.9 * self._cost:
                self.scale = max(0.6 * self.scale, 1e-15)
        if generation % 10 == 0:
            self.weights[broken > 0.95 * self._broken] *= 2
            self.weights[broken < 0.9 * self._broken] /= 2
            self.weights = self.weights.clip(1e-4, 1e4)
        self._cost, self._broken = cost, broken.copy()
