"""The mutation of the first level: swap names, or refine weights (Algorithm 2)."""

import numpy as np

from domain.arrays import Indices, Matrix
from domain.solvers.compiled import Keys, draw, kernel, uniform
from domain.solvers.swarm.kernels.region import Region, list_movable


@kernel
def mutate(
    positions: Matrix,
    targets: Indices,
    keys: Keys,
    sources: Indices,
    region: Region,
    swap_chance: float,
    most_swaps: int,
    reach: float,
) -> None:
    """A refinement moves each weight by at most `reach` times the width of its box."""
    size, lower, upper = positions.shape[1], region.lower, region.upper
    held, unheld = np.empty(size, np.uint32), np.empty(size, np.uint32)
    for move in range(len(targets)):
        source, mutant, key = positions[sources[move]], positions[targets[move]], keys[move]
        for asset in range(size):
            mutant[asset] = source[asset]
        held_count = list_movable(source, region.movable, np.bool_(True), held)
        unheld_count = list_movable(source, region.movable, np.bool_(False), unheld)
        chance, how_many = uniform(key, 0), uniform(key, 1)
        if unheld_count and chance <= swap_chance:
            for swap in range(min(1 + int(how_many * most_swaps), held_count, unheld_count)):
                sold = draw(held, swap, held_count, uniform(key, 2 + 2 * swap))
                bought = draw(unheld, swap, unheld_count, uniform(key, 3 + 2 * swap))
                width = upper[sold] - lower[sold]
                share = (source[sold] - lower[sold]) / width if width > 0 else 0.0
                mutant[bought] = lower[bought] + share * (upper[bought] - lower[bought])
                mutant[sold] = 0.0
        else:
            for index in range(held_count):
                name = held[index]
                step = reach * (upper[name] - lower[name])
                low = max(source[name] - step, lower[name])
                high = min(source[name] + step, upper[name])
                mutant[name] = low + uniform(key, 2 + index) * (high - low)
