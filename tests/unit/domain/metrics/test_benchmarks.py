from datetime import date

import numpy as np
from pytest import approx

from adapters.calendars import ExchangeCalendar
from domain.market.data import MarketData
from domain.market.history import History
from domain.market.panel import Panel
from domain.market.rules import MarketRules
from domain.metrics.benchmarks import growth

CALENDAR, NAN = ExchangeCalendar("weekdays"), np.nan
JAN, MID, FEB, MAR = date(2021, 1, 29), date(2021, 2, 15), date(2021, 2, 26), date(2021, 3, 31)


def panel(rows, symbols="ABCD"):
    values = np.array(list(rows.values()), dtype=float)
    return Panel(np.array(list(rows), "datetime64[D]"), tuple(symbols[: values.shape[1]]), values)


def grown(benchmark, since, day, prices, **others):
    data = MarketData(1, {"prices": panel(prices), **others})
    return growth(benchmark, History(data, MarketRules(), CALENDAR), CALENDAR, since, day)


def test_equal_weights_drift_within_a_month_and_are_reset_at_its_end():
    prices = {JAN: [10, 10], MID: [12, 10], FEB: [12, 9], MAR: [15, 9]}
    assert grown("equal-weight", JAN, MID, prices)[0] == approx(1.1)
    assert grown("equal-weight", MID, FEB, prices)[0] == approx(21 / 22)
    assert grown("equal-weight", FEB, MAR, prices)[0] == approx(1.125)


def test_a_leaver_keeps_its_last_price_a_bankrupt_loses_all_and_a_newcomer_waits():
    prices = {JAN: [10, 10, 10, NAN], MID: [11, 12, 9, 5], FEB: [11, NAN, 0, 6]}
    assert grown("equal-weight", JAN, FEB, prices)[0] == approx((1.1 + 1.2 + 0) / 3)


def test_a_price_in_the_wrong_units_does_not_move_the_benchmark():
    days = np.arange(np.datetime64("2020-12-01"), np.datetime64("2021-02-27")).tolist()
    prices = {day: 10 + np.arange(1, 5) * row / 100 for row, day in enumerate(days)}
    honest = grown("equal-weight", JAN, FEB, prices)[0]
    prices[FEB][0] *= 100
    assert grown("equal-weight", JAN, FEB, prices)[0] == approx(honest, abs=1e-3)


def test_value_weights_are_the_caps_at_the_month_end_before():
    prices = {JAN: [10, 10, 10], FEB: [11, 9, 13]}
    caps = panel({date(2021, 1, 31): [1, 3], date(2021, 2, 28): [50, 1]}, "BA")
    assert grown("value-weight", JAN, FEB, prices, caps=caps)[0] == approx(0.75 * 1.1 + 0.25 * 0.9)
    assert grown("value-weight", JAN, FEB, prices) is None


def test_an_index_may_be_dated_on_weekends_or_run_a_day_late_but_not_a_month():
    prices = {JAN: [10], FEB: [10], MAR: [10]}
    closes = {date(2021, 1, 31): [100], date(2021, 2, 25): [105]}
    index = {"benchmarks": panel(closes, "X")}
    assert grown("X", JAN, FEB, prices, **index) == (approx(1.05), date(2021, 2, 25))
    assert grown("X", FEB, MAR, prices, **index) is None
    assert grown("unknown", JAN, FEB, prices, **index) is None
