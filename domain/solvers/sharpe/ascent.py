"""Climbs `assr` or `aksr`. Each step solves a mean-variance problem under all the limits."""

import math
from collections.abc import Iterator

import numpy as np

from domain.arrays import Vector
from domain.optimization.checker import violations
from domain.optimization.problem import Problem
from domain.solvers.sharpe.branching import Search
from domain.solvers.sharpe.effort import Effort
from domain.solvers.sharpe.goals import Utility
from domain.solvers.sharpe.kernels.descent import Aim
from domain.solvers.sharpe.landscape import Landscape
from domain.solvers.sharpe.relaxation import EXACT, Choice, Point, Relaxation

_TILTS, _PEAKS, _STEPS, _NAME_STEPS, _VISITS = 4, 2, 30, 10, 25
_ROUGH, _FINE = 1e-4, 1e-7


class Ascent:
    """Finds peaks of the relaxation from several starts, then portfolios near the highest."""

    def __init__(
        self, problem: Problem, landscape: Landscape, effort: Effort, first: Vector
    ) -> None:
        self._problem, self._landscape, self._effort = problem, landscape, effort
        self._relaxation = Relaxation(
            landscape.excess, problem.estimates.risk, problem.limits, problem.start
        )
        self._first = first
        self.weights = max(problem.start, first, key=landscape.value)
        self._value = landscape.value(self.weights)

    def run(self) -> None:
        root, first = self._relaxation.root, self._relaxation.point_at(self._first, 1.0)
        peaks: list[tuple[float, Point]] = []
        for reward in self._rewards():
            point = self._solve(root, peaks[0][1] if peaks else first, reward, _ROUGH / 10)
            if point.feasible:
                value, point = self._climb(root, point, _ROUGH, _ROUGH / 10)
                if not any(math.isclose(value, known, rel_tol=1e-3) for known, _ in peaks):
                    peaks.append((value, point))
        for _, point in sorted(peaks, key=lambda peak: -peak[0])[:_PEAKS]:
            self._choose_names(point)
        if self.weights is self._first or self.weights is self._problem.start:
            self._choose_names(first)

    def _rewards(self) -> Iterator[Vector]:
        """A plain step, and steps tilted to the best scenarios: skew peaks around each of them."""
        marginal, step = self._landscape.slopes(self._first)
        yield marginal + step
        estimates, returns = self._problem.estimates, self._landscape.returns(self._first)
        tilt = 2 * returns.std() / math.sqrt(len(returns))
        for scenario in np.argsort(-returns, kind="stable")[:_TILTS]:
            yield marginal + step + tilt * (estimates.scenarios[scenario] - estimates.mean)

    def _choose_names(self, point: Point) -> None:
        """Alternates a short search for names with a climb on them, while that helps."""
        relaxation, start = self._relaxation, self.weights
        value, length, names = -math.inf, 1.0, None
        for _ in range(_NAME_STEPS):
            marginal, step = self._landscape.slopes(relaxation.weights(point))
            relaxation.mean[:] = marginal + length * step
            search = Search(relaxation, Utility(), start, _ROUGH, self._effort, point)
            search.run(visits=_VISITS)
            chosen = search.best.weights > 0
            if names is not None and np.array_equal(chosen, names):
                return
            choice = Choice(chosen, chosen)
            found = search.best.point or relaxation.point_at(search.best.weights, 1.0)
            reached, found = self._climb(choice, found, _FINE, EXACT)
            if reached > value:
                value, point, names, start = reached, found, chosen, relaxation.weights(found)
            elif (length := length / 3) < 0.2:
                return
            if value > self._value and not violations(relaxation.limits, start):
                self._value, self.weights = value, start

    def _climb(
        self, choice: Choice, point: Point, least_gain: float, accuracy: float
    ) -> tuple[float, Point]:
        landscape, spread, length = self._landscape, self._relaxation.weights, 1.0
        value = landscape.value(spread(point))
        marginal, step = landscape.slopes(spread(point))
        for _ in range(_STEPS):
            trial = self._solve(choice, point, marginal + length * step, accuracy)
            reached = landscape.value(spread(trial)) if trial.feasible else -math.inf
            settled = abs(reached - value) <= least_gain * abs(value)
            if reached > value + EXACT * abs(value):
                point, value, length = trial, reached, min(1.5 * length, 4)
                marginal, step = landscape.slopes(spread(point))
            else:
                length /= 3
            if settled or length < 1e-3:
                break
        return value, point

    def _solve(self, choice: Choice, warm: Point, reward: Vector, accuracy: float) -> Point:
        self._effort.spend()
        self._relaxation.mean[:] = reward
        return self._relaxation.solve(choice, warm, Aim(1.0, 1.0, 1.0, accuracy, -math.inf))[0]
