"""A portfolio's `benchmark`: a built-in one by name, or the source of an index series."""

import re
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, WrapValidator, model_validator

from adapters.sources.settings import SourceSettings
from domain.metrics.benchmarks import BUILT_IN
from domain.options import suggest


class IndexSettings(SourceSettings):
    """Read like prices. Where the source has several series, `name` picks one."""

    name: str | None = Field(None, min_length=1, max_length=100)

    @property
    def label(self) -> str:
        return self.name or (self.symbols[0] if self.symbols else Path(self.source).stem)

    @model_validator(mode="after")
    def _has_a_label(self) -> Self:
        # A URL may hold a secret, and the label is stored and shown.
        if self.transport in ("http", "sql") and not self.name:
            raise ValueError('this source needs a name, such as name = "S&P 500"')
        if self.label in BUILT_IN:
            raise ValueError(f"'{self.label}' is built in; give the index another name")
        return self


def _built_in_or_index(given: Any, _: object) -> str | IndexSettings:
    if not isinstance(given, str | dict | IndexSettings):
        raise ValueError(f"give {', '.join(BUILT_IN)}, or an index file")
    if not isinstance(given, str) or re.search(r"[./\\]", given):
        return IndexSettings.model_validate(given)
    if given not in BUILT_IN:
        raise ValueError(
            f"there is no '{given}', and it names no file; {suggest(given, [*BUILT_IN])}"
        )
    return given


Benchmark = Annotated[str | IndexSettings, WrapValidator(_built_in_or_index)]
