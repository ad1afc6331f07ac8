"""The one place where adapters meet ports."""

from adapters.sources.open import read_batch
from daemon.settings.data import DataSettings
from domain.market.data import MarketData


def read_market(settings: DataSettings) -> MarketData:
    """The sources as they are now, with nothing stored."""
    data = MarketData()
    for kind, feed in settings.feeds.items():
        update = data.update_from(read_batch(kind, feed), settings.prices.basis)
        data = data.after(update, data.version + 1)
    return data
