"""The first generation. It depends on the problem and the seed, never on the solver."""

import math

import numpy as np

from domain.arrays import Matrix, Vector
from domain.optimization.options.swarm import SwarmOptions
from domain.solvers.swarm.kernels.placement import project
from domain.solvers.swarm.kernels.region import Region


def initial_swarm(region: Region, options: SwarmOptions, random: np.random.Generator) -> Matrix:
    """The start, then small reallocations of it; from cash, random portfolios instead."""
    swarm = np.tile(region.start, (options.particles, 1))
    spare_turnover = max(0.0, region.max_turnover - np.abs(region.start - region.holdings).sum())
    for particle in swarm[1:]:
        if region.holdings.any():
            _reallocate(particle, random.uniform(0, spare_turnover / 2), region, options, random)
        else:
            _scatter(particle, region, random)
    project(swarm, np.arange(1, len(swarm)), region)
    return swarm


def _reallocate(
    weights: Vector,
    amount: float,
    region: Region,
    options: SwarmOptions,
    random: np.random.Generator,
) -> None:
    """Sells up to `amount` in small steps, and spends it on new names while slots remain."""
    lower, upper = region.lower, region.upper
    steps = random.uniform(options.min_step, options.max_step, len(weights))
    held = random.permutation(np.flatnonzero(region.movable & (weights > 0)))
    unheld = random.permutation(np.flatnonzero(region.movable & (weights == 0)))

    sales = np.where(weights[held] - steps[held] < lower[held], weights[held], steps[held])
    sales *= sales.cumsum() <= amount
    weights[held] -= sales
    cash = sales.sum()

    new = unheld[: region.max_assets - np.count_nonzero(weights)]
    purchases = steps[new].clip(lower[new], upper[new])
    weights[new] = purchases * (purchases.cumsum() <= cash)
    cash -= weights[new].sum()

    # What new names could not take goes to holdings, those that were not sold first.
    takers = np.r_[held[::-1], new]
    takers = takers[weights[takers] > 0]
    room = (upper[takers] - weights[takers]).clip(0)
    for capacity in (np.minimum(room, steps[takers]), (room - steps[takers]).clip(0)):
        given = (cash - (capacity.cumsum() - capacity)).clip(0, capacity)
        weights[takers] += given
        cash -= given.sum()


def _scatter(weights: Vector, region: Region, random: np.random.Generator) -> None:
    fewest = min(math.ceil(1 / region.upper.max()), region.max_assets)
    count = random.integers(fewest, region.max_assets, endpoint=True)
    names = random.permutation(np.flatnonzero(region.movable))[:count]
    weights[:] = 0
    weights[names] = random.dirichlet(np.ones(len(names)))
