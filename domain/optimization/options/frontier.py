"""The `frontier` table of a strategy."""

from domain.options import Options


class FrontierOptions(Options):
    """The size of a surface or front."""
