"""Flows, fills and corrections that meet a corporate action or a restatement."""

from datetime import timedelta
from decimal import Decimal

import pytest

from daemon.usecases.flows import move_money
from daemon.usecases.reconcile import reconcile, resolve
from daemon.usecases.settle import book_fills
from domain.errors import InputError
from domain.trading.fills import Fill, Statement
from tests.scenes import DAYS, EQUAL, START, alert_kinds, assert_sound, market, scaled, shares

NEXT, EX = DAYS[13], START + timedelta(5)


def configure(desk, basis="raw", action=f"{DAYS[0]},S01,dividend,1,", **keys):
    desk.write("actions.csv", f"date,symbol,action,value,new_symbol\n{action}\n")
    data = {"prices": {"source": "prices.csv", "basis": basis}, "actions": "actions.csv"}
    desk.configure(data=data, **{"start": START, "strategy": EQUAL, **keys})


def hold(desk, *words, **keys):
    positions = dict.fromkeys(market(), 100)
    configure(desk, *words, capital=0, positions=positions, execution="broker", **keys)


def begin(desk):
    desk.write_prices(market(), through=START)
    assert desk.run(now=START) == []


def withdraw(desk, money, day=None):
    with desk.stores() as stores:
        details = {"day": day, "reference": None, "actor": "ops", "memo": ""}
        move_money(stores.context, "main", Decimal(-money), **details)


def correct(desk, cash=None, **stated):
    statement = Statement(dict.fromkeys(market(), Decimal(100)) | stated, cash)
    with desk.stores() as stores:
        reconcile(stores.context, "main", statement, cash_tolerance=1, actor="ops", today=NEXT)
        resolve(stores.context, stores.market.load(), "main", "ops", "as the broker has it")


def enter(desk, *fills):
    with desk.stores() as stores:
        book_fills(stores.context, stores.archive, stores.market, "main", fills, DAYS[-1])


def test_the_fees_of_withdrawing_nearly_everything_are_no_drawdown(desk):
    configure(desk)
    begin(desk)
    with pytest.raises(InputError, match="less than 996,"):
        withdraw(desk, 998_000)
    withdraw(desk, 994_000)
    desk.write_prices({s: own | {NEXT: own[START]} for s, own in market().items()})
    desk.run(NEXT)
    assert alert_kinds(desk) == ["withdrawal"]
    assert -0.004 < desk.column("SELECT min(drawdown) FROM audit.wealth")[0] < -0.003
    assert_sound(desk)


def test_a_waiting_withdrawal_that_a_fall_makes_unpayable_lapses(desk):
    configure(desk)
    begin(desk)
    withdraw(desk, 990_000)
    desk.write_prices({s: own | {NEXT: own[START] * 0.95} for s, own in market().items()})
    desk.run(NEXT)
    assert alert_kinds(desk) == ["withdrawal-lapsed"]
    assert desk.column("SELECT status FROM audit.rebalances") == ["feasible"] * 2


def test_a_split_before_the_first_close_is_no_gain(desk):
    hold(desk, "raw", f"{EX},S00,split,7,", start=START + timedelta(1))
    desk.write_prices(scaled(market(), "S00", 1 / 7, DAYS[13:]))
    desk.run(now=NEXT)
    assert shares(desk, NEXT)["S00"] == 700
    with desk.stores() as stores:
        assert stores.context.book("main").valuation.growth == 1


@pytest.mark.parametrize("basis", ["raw", "adjusted"])
def test_a_split_that_a_correction_has_entered_is_not_booked_again(desk, basis):
    hold(desk, basis, f"{EX},S00,split,2,")
    begin(desk)
    correct(desk, S00=Decimal(200))
    desk.write_prices(scaled(market(), "S00", 0.5, DAYS[13:] if basis == "raw" else DAYS))
    desk.run(now=NEXT)
    assert shares(desk, NEXT)["S00"] == 200


def test_a_correction_on_the_eve_of_a_split_is_split_too(desk):
    hold(desk, "raw", f"{START + timedelta(1)},S00,split,2,")
    begin(desk)
    correct(desk, S00=Decimal(110))
    desk.write_prices(scaled(market(), "S00", 0.5, DAYS[13:]))
    desk.run(now=NEXT)
    assert shares(desk, NEXT)["S00"] == 220


def test_a_deposit_dated_ahead_is_no_break_and_delays_no_correction(desk):
    hold(desk)
    begin(desk)
    withdraw(desk, -5000, DAYS[15])
    correct(desk, cash=Decimal(0), S00=Decimal(90))
    desk.write_prices(market())
    desk.run(now=NEXT)
    assert shares(desk, NEXT)["S00"] == 90
    assert desk.column("SELECT cash FROM audit.wealth") == [0, 0]


def test_a_delisting_reported_after_its_correction_leaves_no_short_position(desk):
    hold(desk)
    desk.write_prices(market())
    desk.run(now=NEXT)
    correct(desk, S00=Decimal(0))
    hold(desk, "raw", f"{EX},S00,delist,50,")
    desk.run(now=DAYS[14])
    assert shares(desk, DAYS[14]) == {"S01": 100, "S02": 100, "S03": 100}


def test_shares_under_review_are_not_corrected_at_their_old_price(desk):
    hold(desk)
    desk.write_prices(scaled(market(), "S00", 0.25, DAYS[13:]))
    desk.run(now=NEXT)
    with pytest.raises(InputError, match="swarmfolio review"):
        correct(desk, S00=Decimal(400))


def test_a_sale_reported_after_a_later_reverse_split_is_booked(desk):
    hold(desk, "raw", f"{EX},S00,split,1:10,")
    desk.write_prices(scaled(market(), "S00", 10, DAYS[13:]))
    desk.run(now=NEXT)
    enter(desk, Fill("x", START, Decimal(60), Decimal(50), symbol="S00", side="sell"))
    desk.run(now=DAYS[14])
    assert shares(desk, DAYS[14])["S00"] == 4
    assert_sound(desk)


def test_a_fill_after_a_rename_is_in_the_new_symbol(desk):
    configure(desk, "raw", f"{EX},S00,rename,,NEW", execution="broker")
    begin(desk)
    (order,) = desk.rows("SELECT * FROM audit.orders WHERE symbol = 'S00'")
    fill = Fill("x", EX, order.quantity, order.price, order_id=order.order_id)
    enter(desk, fill, fill)
    desk.write_prices(market() | {"NEW": {NEXT: market()["S00"][NEXT]}})
    desk.run(now=NEXT)
    assert shares(desk, NEXT) == {"NEW": order.quantity}
    assert_sound(desk)


@pytest.mark.parametrize("basis", ["raw", "adjusted"])
def test_a_next_close_order_expires_when_a_stock_not_yet_held_splits(desk, basis):
    configure(desk, basis, f"{EX},S00,split,2,", fill_at="next-close")
    begin(desk)
    desk.write_prices(scaled(market(), "S00", 0.5, DAYS[13:] if basis == "raw" else DAYS))
    desk.run(NEXT)
    assert set(shares(desk, NEXT)) == {"S01", "S02", "S03"}


def test_a_next_close_exit_survives_a_dividend_and_takes_its_shares_along(desk):
    strategy = EQUAL | {"exclude": ["S00"]}
    configure(desk, "adjusted", fill_at="next-close", positions={"S00": 1000}, strategy=strategy)
    begin(desk)
    desk.write_prices(scaled(market(), "S00", 0.99, DAYS[:13]))
    desk.run(NEXT)
    assert set(shares(desk, NEXT)) == {"S01", "S02", "S03"}
    assert_sound(desk)
