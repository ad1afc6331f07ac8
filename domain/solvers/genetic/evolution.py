"""The generation loop that `ga` and `insga2` share."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from domain.arrays import Indices, Matrix
from domain.optimization.options.genetic import GeneticOptions
from domain.solvers.region.repair import Region


@dataclass(frozen=True, eq=False)
class Population:
    members: Matrix
    merits: Matrix
    evaluations: int


def evolve(
    region: Region,
    merit: Callable[[Matrix], Matrix],
    survivors: Callable[[Matrix, int], Indices],
    options: GeneticOptions,
    seed: int,
) -> Population:
    """Each generation breeds as many children as it has members, and keeps the best of both."""
    random = np.random.default_rng(seed)
    size, open_to = options.population, region.limits.upper > 0
    members = np.vstack([region.start, region.scattered(size - 1, random, relaxed=False)])
    merits = merit(members)
    pairs = int(options.crossover_share * size / 2)
    for _ in range(options.generations):
        parents = members[random.integers(size, size=size)]
        crossed = _crossover(parents[:pairs], parents[pairs : 2 * pairs], random)
        mutated = _mutation(parents[2 * pairs :], np.flatnonzero(open_to), options, random)
        children = region.repair(_on_budget(np.vstack([*crossed, mutated])), parents)
        members, merits = np.vstack([members, children]), np.vstack([merits, merit(children)])
        kept = survivors(merits, size)
        members, merits = members[kept], merits[kept]
    return Population(members, merits, size * (options.generations + 1))


def _crossover(first: Matrix, second: Matrix, random: np.random.Generator) -> tuple[Matrix, Matrix]:
    """c * one parent + (1 - c) * the other, with c drawn from [-1, 2] for each asset."""
    blend = random.uniform(-1, 2, first.shape) * (first - second)
    return second + blend, first - blend


def _mutation(
    parents: Matrix, genes: Indices, options: GeneticOptions, random: np.random.Generator
) -> Matrix:
    count = max(1, round(options.mutation_rate * len(genes)))
    mutants = parents.copy()
    picked = random.choice(genes, (len(parents), count))
    noise = random.normal(0, options.mutation_scale, picked.shape)
    mutants[np.arange(len(parents))[:, None], picked] += noise
    return mutants


def _on_budget(children: Matrix) -> Matrix:
    """Clamps to [0, 1] and scales to sum to 1: with no other limits, the whole repair."""
    clamped = children.clip(0, 1)
    return np.asarray(clamped / np.maximum(clamped.sum(axis=1, keepdims=True), 1e-300))
