"""Chooses the source that settings describe."""

import hashlib
import io
from dataclasses import dataclass
from pathlib import Path

from adapters.sources.settings import SourceSettings
from domain.errors import InputError
from domain.market.batch import Batch, FeedKind, Source


@dataclass
class _PlainDelivery:
    kind: FeedKind
    content: bytes
    digest: str

    def read(self) -> Batch:
        from adapters.reading.plain import read_plain

        return read_plain(self.kind, io.BytesIO(self.content))


@dataclass
class _PlainFile:
    kind: FeedKind
    name: str

    def fetch(self) -> _PlainDelivery:
        try:
            content = Path(self.name).read_bytes()
        except OSError as error:
            raise InputError(f"{self.name}: {error.strerror}") from None
        return _PlainDelivery(self.kind, content, hashlib.sha256(content).hexdigest())


def open_source(kind: FeedKind, settings: SourceSettings) -> Source:
    return _PlainFile(kind, settings.source)


def read_batch(kind: FeedKind, settings: SourceSettings) -> Batch:
    return _PlainFile(kind, settings.source).fetch().read()
