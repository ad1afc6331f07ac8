"""The greatest Sharpe ratio as a convex mixed-integer program, for SCIP.

Weights are scaled to the holdings' mean, so that the least variance has the best ratio. Risk is in
factor form, only sales count for turnover, and SCIP is given the holdings as a first solution.
"""

import time

import numpy as np
from pyscipopt import Model, quicksum

# Assumes that the optimum has at least the holdings' mean over this, which only helps SCIP.
MOST_SCALE = 1.25


def solve_with_scip(problem, gap, seconds):
    """The weights, the bound on the ratio, and the seconds taken without building the model."""
    limits, risk, start = problem.limits, problem.estimates.risk, problem.start
    excess = problem.estimates.mean - problem.strategy.risk_free
    mean, deviation = excess @ start, np.sqrt(risk.variance(start))
    least_scale = mean / (np.sort(excess)[-int(1 / limits.upper.max()) :].mean())
    model, first = Model(), []
    model.hideOutput()

    def variable(value, **kind):
        first.append((model.addVar(**kind), float(value)))
        return first[-1][0]

    def dot(coefficients, variables):
        return quicksum(float(a) * x for a, x in zip(coefficients, variables, strict=True))

    # Weights are in percent, and deviations in tenths of the holdings', to suit the tolerances.
    scale = variable(100, lb=100 * least_scale, ub=100 * MOST_SCALE)
    weights = [variable(100 * weight) for weight in start]
    held = [variable(weight > 0, vtype="B") for weight in start]
    sales = []
    for index, (weight, on) in enumerate(zip(weights, held, strict=True)):
        lower, upper, holding = limits.lower[index], limits.upper[index], limits.holdings[index]
        model.addCons(weight <= upper * scale)
        model.addCons(weight <= upper * 100 * MOST_SCALE * on)
        model.addCons(weight >= lower * 100 * least_scale * on)
        model.addCons(weight >= lower * (scale - 100 * MOST_SCALE * (1 - on)))
        if holding:
            sales.append(variable(100 * max(holding - start[index], 0)))
            model.addCons(sales[-1] >= holding * scale - weight)
            model.addCons(sales[-1] >= holding * (scale - 100 * MOST_SCALE * on))
            model.addCons(sales[-1] >= holding * 100 * least_scale * (1 - on))
    model.addCons(quicksum(weights) == scale)
    model.addCons(dot(excess / mean, weights) == 100)
    model.addCons(quicksum(held) <= limits.max_assets)
    model.addCons(2 * quicksum(sales) <= (limits.max_turnover - 1 + limits.holdings.sum()) * scale)
    squares = []
    for loadings in risk.loadings / (10 * deviation):
        exposure = variable(100 * loadings @ start, lb=None)
        model.addCons(exposure == dot(loadings, weights))
        squares.append(exposure**2)
    own = dot(risk.diagonal / (10 * deviation) ** 2, [weight**2 for weight in weights])
    variance = variable(100)
    model.addCons(quicksum(squares) + own <= variance)
    model.setObjective(variance)
    solution = model.createSol()
    for name, value in first:
        model.setSolVal(solution, name, value)
    model.addSol(solution)
    model.setParams({"limits/gap": (1 + gap) ** 2 - 1, "limits/time": seconds})

    started = time.perf_counter()
    model.optimize()
    taken = time.perf_counter() - started
    found = np.array([model.getVal(weight) for weight in weights]) / model.getVal(scale)
    floor = model.getDualbound()
    return found, 10 * mean / deviation / np.sqrt(floor) if floor > 0 else None, taken
