"""The `[executor]` table: where solves and the cells of a sweep run."""

from pydantic import Field

from domain.options import Options


class ExecutorSettings(Options):
    workers: int | None = Field(None, ge=1, le=1024, strict=True)  # Default: every core at hand.
    scheduler: str | None = Field(None, min_length=1)  # A Dask scheduler, in place of this machine.
    timeout_seconds: float = Field(10, gt=0, le=86_400)  # To reach the scheduler and a worker.
