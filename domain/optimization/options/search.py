"""The `search` table of a strategy."""

from domain.options import Options


class SearchOptions(Options):
    """The work that `auto` may spend."""
