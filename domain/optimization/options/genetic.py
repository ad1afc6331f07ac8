"""The `genetic` table of a strategy."""

from pydantic import Field

from domain.options import Options


class GeneticOptions(Options):
    """Parameters of `ga` and `insga2`."""

    population: int = Field(200, ge=4, le=10_000, strict=True)
    generations: int = Field(500, ge=1, strict=True)
    crossover_share: float = Field(0.5, ge=0, le=1, strict=True)
    mutation_rate: float = Field(0.003, gt=0, le=1, strict=True)
    mutation_scale: float = Field(0.1, gt=0, le=1, strict=True)
