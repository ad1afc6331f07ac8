"""The `search` table of a strategy."""

from pydantic import Field

from domain.options import Options


class SearchOptions(Options):
    """The work that `auto` may spend.

    It stops at a proven relative `gap`, or after `work` convex solves. `time_limit`, in seconds, is
    a safety net: setting `work` to what a run that it stopped had done repeats that run.
    """

    gap: float = Field(1e-4, ge=1e-7, le=1)
    work: int = Field(1000, ge=1, strict=True)
    time_limit: float = Field(300.0, gt=0)
