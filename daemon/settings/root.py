"""The whole configuration."""

import re
from pathlib import Path
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from daemon.settings.data import DataSettings
from daemon.settings.portfolio import PortfolioSettings
from daemon.settings.secret import Secret
from domain.mandate import Mandate
from domain.options import Options


class Location(Options):
    """Where the books are: all that a command needs if it only reads them."""

    state_dir: Path = Path("state")
    database_url: Secret | None = None


class Settings(Location):
    poll_seconds: float = Field(2, gt=0, le=86_400)
    delivery_timeout_seconds: float = Field(10, gt=0, le=600)
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    data: DataSettings
    portfolios: dict[str, PortfolioSettings] = Field(min_length=1)

    @field_validator("portfolios")
    @classmethod
    def _usable_as_folders(
        cls, given: dict[str, PortfolioSettings]
    ) -> dict[str, PortfolioSettings]:
        for name in given:
            if (
                re.search(r"^[.\s-]|\s$|[/\\\x00-\x1f\x7f]", name)
                or not 0 < len(name.encode()) <= 100
            ):
                raise ValueError(
                    f"{name!r} cannot name a folder; use up to 100 characters, with no slash, "
                    "and no dot, dash or space at the start"
                )
        if len({name.casefold() for name in given}) < len(given):
            raise ValueError("two names differ only in case; rename one")
        return given

    @model_validator(mode="after")
    def _data_suffices(self) -> Self:
        for name, portfolio in self.portfolios.items():
            strategy, where = portfolio.strategy, f"portfolios.{name}"
            if strategy.needs_esg and not self.data.esg:
                raise ValueError(f"{where}: this strategy needs ESG scores; set data.esg")
            if strategy.needs_groups and not self.data.groups:
                raise ValueError(f"{where}: group limits need each symbol's group; set data.groups")
            if (priced_in := self.data.prices.currency) not in (None, portfolio.currency):
                raise ValueError(
                    f"{where}: currency is {portfolio.currency} but the prices are in {priced_in}; "
                    "nothing is converted, so make them agree"
                )
        return self

    def mandates(self) -> dict[str, Mandate]:
        rules = self.data.rules
        return {name: portfolio.mandate(rules) for name, portfolio in self.portfolios.items()}
