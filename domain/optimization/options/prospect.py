"""The `prospect` table of a strategy."""

from pydantic import Field

from domain.options import Options


class ProspectOptions(Options):
    """Parameters of the cumulative prospect value."""

    curvature: float = Field(0.88, gt=0, le=1, strict=True)
    loss_aversion: float = Field(2.25, gt=0, le=1000, strict=True)
    reference: float = Field(0.0, gt=-1, lt=1, strict=True)
    sustainability_reference: float = Field(0.0, gt=-1, lt=1, strict=True)
    # Below 0.28 the weighting function falls in places, which makes decision weights negative.
    gain_weighting: float = Field(0.61, ge=0.28, le=10, strict=True)
    loss_weighting: float = Field(0.68, ge=0.28, le=10, strict=True)
