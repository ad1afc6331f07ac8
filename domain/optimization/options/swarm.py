"""The `swarm` table of a strategy."""

from domain.options import Options


class SwarmOptions(Options):
    """Parameters of the swarm solvers."""
