"""The `prospect` table of a strategy."""

from domain.options import Options


class ProspectOptions(Options):
    """Parameters of the cumulative prospect value."""
