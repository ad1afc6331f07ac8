"""The `genetic` table of a strategy."""

from pydantic import Field

from domain.options import Options


class GeneticOptions(Options):
    """Parameters of `ga` and `insga2`."""

    population: int = Field(200, ge=4, le=10_000, strict=True)
    generations: int = Field(500, ge=1, strict=True)
    crossover_share: float = Field(0.7, ge=0, le=1, strict=True)
    mutation_rate: float = Field(0.01, gt=0, le=1, strict=True)
    mutation_scale: float = Field(0.05, gt=0, le=1, strict=True)
