"""The `[data]` table."""

from pathlib import Path
from typing import Self, get_args

from adapters.sources.settings import SourceSettings
from domain.market.batch import FeedKind
from domain.market.rules import MarketRules, PriceRules


class DataSettings(PriceRules):
    prices: SourceSettings
    esg: SourceSettings | None = None
    actions: SourceSettings | None = None
    groups: SourceSettings | None = None
    caps: SourceSettings | None = None

    @property
    def feeds(self) -> dict[FeedKind, SourceSettings]:
        return {kind: given for kind in get_args(FeedKind) if (given := getattr(self, kind))}

    @property
    def rules(self) -> MarketRules:
        ageing = self.esg.model_dump(include={"lag_months", "max_age_months"}) if self.esg else {}
        own = self.model_dump(include=set(PriceRules.model_fields))
        return MarketRules(basis=self.prices.basis, **ageing, **own)

    def with_base(self, folder: Path) -> Self:
        based = {str(kind): feed.with_base(folder) for kind, feed in self.feeds.items()}
        return self.model_copy(update=based)
