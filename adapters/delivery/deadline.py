"""A limit on a whole call. Socket timeouts bound only each read, and name look-ups not at all."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

T = TypeVar("T")


def within(seconds: float, work: Callable[[], T]) -> T:
    """Raises TimeoutError, leaving the work to end in a thread that cannot hold up an exit."""
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, name="delivery", daemon=True).start()
    return outcome.result(seconds)
