import csv
import json
import signal
from datetime import date

import pytest

from tests.desk import Desk, wait_for
from tests.scenes import DAYS, EQUAL, START, market, scaled

NEXT = DAYS[13]


def table(desk, query):
    return list(csv.DictReader(desk.command("sql", query).stdout.splitlines()))


def test_a_new_month_becomes_orders_and_an_alert_on_the_embedded_database(tmp_path, receiver):
    desk, prices = Desk(tmp_path / "a desk"), market()
    for symbol in list(prices):
        prices = scaled(prices, symbol, 0.8, [NEXT])
    desk.write_prices(prices, through=START)
    alerts = {"drawdown": [0.1], "notify": [receiver.apprise_url]}
    desk.configure(start=START, strategy=EQUAL, alerts=alerts)
    log = desk.folder / "daemon.log"

    with desk.daemon() as daemon:
        wait_for(desk.order_file(START).exists)
        wait_for(lambda: "waiting" in log.read_text())
        assert f"waiting for the prices of {NEXT}" in desk.command("status").stdout

        desk.write_prices(scaled(prices, "S00", -1, [NEXT]), through=NEXT)
        wait_for(lambda: "batch_refused" in log.read_text())
        receiver.status = 500
        desk.write_prices(prices, through=NEXT)
        wait_for(desk.order_file(NEXT).exists)
        wait_for(lambda: any(request.status == 500 for request in receiver.requests))
        receiver.status = 200
        wait_for(lambda: any("drawdown" in sent.json()["title"] for sent in receiver.accepted))
        daemon.send_signal(signal.SIGTERM)
        assert daemon.wait(60) == 0

    assert not list(desk.folder.glob("state/postgres/**/postmaster.pid"))
    events = [json.loads(line)["event"] for line in log.read_text().splitlines()]
    assert (events.count("rebalanced"), events[-1]) == (2, "stopped")
    (alert,) = table(desk, "SELECT * FROM audit.alerts WHERE kind = 'drawdown'")
    assert (alert["date"], alert["threshold"], bool(alert["delivered_at"])) == (
        str(NEXT),
        "0.1",
        True,
    )


def test_until_ends_the_daemon_after_that_date(desk):
    desk.write_prices(market())
    desk.configure(start=START, strategy=EQUAL)
    desk.command("run", "--until", NEXT)
    assert sorted(path.stem for path in desk.folder.glob("state/orders/main/*")) == [
        str(START),
        str(NEXT),
    ]


def test_a_broker_month_through_the_commands(desk):
    desk.write_prices(market())
    orders = {"approval": True, "valid_days": 30_000}
    desk.configure(start=START, execution="broker", strategy=EQUAL, orders=orders)
    planned = json.loads(desk.command("dry-run", "--json").stdout)["main"]
    assert desk.rows("SELECT * FROM audit.batches") == []
    desk.command("run", "--once", "--until", START)
    assert json.loads(desk.command("orders", "--json").stdout)["main"] == planned
    desk.command("approve", "main", START, "--by", "compliance")
    desk.command("run", "--once", "--until", START)

    first, *rest = csv.DictReader(desk.order_file(START).read_text().splitlines())
    day = date(2019, 2, 1)
    figures = ["--quantity", first["quantity"], "--price", first["price"], "--date", day]
    desk.command("fill", "main", first["order_id"], "--id", "e0", *figures)
    lines = [
        f"e-{o['symbol']},{o['order_id']},{day},{o['quantity']},{o['price']},1\n" for o in rest
    ]
    desk.write("fills.csv", "execution_id,order_id,date,quantity,price,fee\n" + "".join(lines))
    assert "Booked 3 fills" in desk.command("fills", "main", "fills.csv").stdout

    desk.write(
        "held.csv", "symbol,quantity\n" + "".join(f"{o['symbol']},{o['quantity']}\n" for o in rest)
    )
    assert "S00" in desk.command("reconcile", "main", "held.csv", expect=1).stdout
    desk.command("resolve", "main", "--reason", "the trade was busted")
    desk.command("deposit", "main", "1000.50")
    assert "bought" in desk.command("explain", "main", START, "S01").stdout
    assert desk.column("SELECT DISTINCT kind FROM audit.ledger ORDER BY 1") == [
        "correction",
        "flow",
        "opening",
        "trade",
    ]
    desk.command("verify")


def test_init_writes_a_configuration_that_runs_and_never_overwrites(desk):
    desk.command("init")
    assert "left alone" in desk.command("init", expect=2).stderr
    assert "No portfolio has been started" in desk.command("status").stdout
    refused = desk.command("run", "--once", expect=2, env={"SWARMFOLIO_DATABASE_URL": desk.url})
    assert "prices.csv" in refused.stderr


@pytest.mark.parametrize(
    ("setting", "code", "words"),
    [
        ("max_weight=0.3", 0, ""),
        ("max_weight=0.05", 3, "max_weight"),
        ("max_wieght=0.3", 2, "did you mean 'max_weight'"),
    ],
)
def test_optimize_answers_with_json_or_an_exit_code(tmp_path, setting, code, words):
    desk = Desk(tmp_path)
    desk.write_prices(market(6))
    desk.write("held.csv", "symbol,weight\n" + "".join(f"S0{n},0.16667\n" for n in range(6)))
    files = ["--prices", "prices.csv", "--holdings", "held.csv"]
    done = desk.command(
        "optimize", *files, "--set", "window=12", "--set", setting, "--json", expect=code
    )
    assert words in done.stderr
    if code == 0:
        answer = json.loads(done.stdout)
        assert sum(answer["weights"].values()) == pytest.approx(1)
        assert answer["turnover"] <= answer["turnover_limit"] + 1e-9 < 0.21
        assert answer["objective"] <= answer["bound"]
