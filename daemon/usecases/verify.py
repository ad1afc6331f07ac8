"""Checks every portfolio's books."""

from collections.abc import Iterator

from daemon.usecases.context import Context
from domain.books.book import Book
from domain.books.verification import faults
from domain.errors import SwarmfolioError
from domain.ports import Archive


def verify_books(context: Context, archive: Archive) -> Iterator[Book]:
    """Yields each sound book, and raises at the first fault."""
    for name in archive.portfolios():
        with archive.snapshot(name) as stored:
            fault = next(faults(stored, context.calendar(stored.book.mandate.calendar)), None)
        if fault:
            raise SwarmfolioError(f"portfolio '{name}': {fault}")
        yield stored.book
