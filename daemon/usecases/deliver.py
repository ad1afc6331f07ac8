"""Empties the outbox. Delivery is at least once, and always under the same ids."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta

import structlog

from daemon.usecases.context import Context
from domain.books.records import Alert
from domain.errors import UnavailableError
from domain.ports import LONGEST_RETRY_SECONDS, Archive, Courier, Outbox, Parcel
from domain.trading.orders import Order

log = structlog.get_logger()
_SLOW = timedelta(seconds=1)
_ATTEMPTS_BEFORE_ALERT = 3


@dataclass(frozen=True)
class Dispatcher:
    context: Context
    archive: Archive
    outbox: Outbox
    couriers: Mapping[str, Courier]
    clock: Callable[[], datetime]

    def deliver(
        self,
        *,
        files: bool,
        ignore_backoff: bool = False,
        stopping: Callable[[], bool] = lambda: False,
    ) -> list[tuple[str, str]]:
        """Sends the order files, or all else. Returns each failure's channel and reason.

        A target that fails slowly is not tried again in the same pass, so it costs one time-out.
        One that refuses at once is, since it may object to that one message alone.
        """
        slow: dict[str, str] = {}
        undelivered = []
        for message_id, portfolio, channel in self.outbox.due(
            None if ignore_backoff else self.clock()
        ):
            if stopping():
                break
            if portfolio in self.couriers and (channel == "order-file") == files:
                with self.outbox.claim(message_id) as parcel:
                    if parcel:
                        self._send(parcel, slow)
                        undelivered += [(channel, parcel.error)] if parcel.error else []
        return undelivered

    def _send(self, parcel: Parcel, slow: dict[str, str]) -> None:
        message, courier = parcel.message, self.couriers[parcel.portfolio]
        orders = [] if parcel.alert else self._orders_to_send(parcel)
        if orders is None:
            return
        targets, failures = courier.targets(message.channel), dict(slow)
        for target in (t for t in targets if t not in parcel.sent_to and t not in slow):
            began = self.clock()
            try:
                if parcel.alert:
                    courier.send_alert(target, parcel.alert)
                else:
                    courier.send_orders(target, message, orders)
                parcel.sent_to.append(target)
            except UnavailableError as error:
                failures[target] = str(error)
                if self.clock() - began >= _SLOW:
                    slow[target] = str(error)
        facts = {
            "portfolio": parcel.portfolio,
            "channel": message.channel,
            "subject": message.subject,
        }
        parcel.error = next((failures[t] for t in targets if t not in parcel.sent_to), None)
        if parcel.error is None:
            parcel.outcome = "delivered" if targets else "unneeded"
            log.debug("message_done", outcome=parcel.outcome, **facts)
            return
        parcel.attempts += 1
        parcel.retry_at = self.clock() + timedelta(
            seconds=min(LONGEST_RETRY_SECONDS, 2 ** (parcel.attempts - 1))
        )
        log.warning("delivery_failed", error=parcel.error, attempts=parcel.attempts, **facts)
        if not parcel.alert and parcel.attempts >= _ATTEMPTS_BEFORE_ALERT:
            text = f"the orders of {message.subject} cannot be delivered: {parcel.error}"
            key, day = (
                f"delivery:{message.channel}:{message.subject}",
                date.fromisoformat(message.subject),
            )
            self.context.books.raise_alert(parcel.portfolio, Alert(key, day, "delivery", text))

    def _orders_to_send(self, parcel: Parcel) -> list[Order] | None:
        """A broker is sent only orders that are fresh and untouched, and none during a pause."""
        orders = self.archive.orders(parcel.portfolio, date.fromisoformat(parcel.message.subject))
        if parcel.message.expires_at is None:
            return orders
        live = [order for order in orders if order.status == "open"]
        if self.clock() > parcel.message.expires_at:
            parcel.outcome = "expired"
        elif orders and not live:
            parcel.outcome = "unneeded"
        elif not self.context.book(parcel.portfolio).controls.halted:
            return live
        return None
