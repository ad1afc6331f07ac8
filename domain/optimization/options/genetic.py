"""The `genetic` table of a strategy."""

from domain.options import Options


class GeneticOptions(Options):
    """Parameters of `ga` and `insga2`."""
