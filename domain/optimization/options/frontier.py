"""The `frontier` table of a strategy."""

from pydantic import Field

from domain.options import Options


class FrontierOptions(Options):
    """The size of a surface (ESG levels by return levels) or of a front (points)."""

    esg_levels: int = Field(10, ge=1, le=100, strict=True)
    return_levels: int = Field(10, ge=1, le=100, strict=True)
    points: int = Field(100, ge=3, le=1000, strict=True)
