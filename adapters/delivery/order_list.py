"""Orders as a broker receives them."""

from collections.abc import Sequence

from adapters.spreadsheet import csv_text
from domain.trading.orders import Order

ORDER_COLUMNS = ("order_id", "symbol", "side", "quantity", "price", "currency", "portfolio", "date")


def order_rows(portfolio: str, currency: str, orders: Sequence[Order]) -> list[tuple[object, ...]]:
    return [
        (o.order_id, o.symbol, o.side, o.quantity, o.price, currency, portfolio, o.date.isoformat())
        for o in orders
    ]


def orders_csv(portfolio: str, currency: str, orders: Sequence[Order]) -> str:
    return csv_text(ORDER_COLUMNS, order_rows(portfolio, currency, orders))
