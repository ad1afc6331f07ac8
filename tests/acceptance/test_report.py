from tests.scenes import DAYS, EQUAL, START, market, wealth


def test_the_books_and_a_backtest_report_the_same_wealth(desk):
    desk.configure(start=START, strategy=EQUAL)
    desk.write_prices(market())
    desk.command("report", "--backtest", "--out", "tried.html")
    desk.run(now=DAYS[-1])
    desk.command("report", "main")
    tried, kept = ((desk.folder / name).read_text() for name in ("tried.html", "report.html"))
    figure = f"{wealth(desk)[DAYS[-1]]:,.0f} <small>USD"
    assert figure in tried
    assert figure in kept
    assert "A backtest flatters" in tried
    assert "A backtest flatters" not in kept
    assert "did you mean 'main'" in desk.command("report", "mian", expect=2).stderr
    assert str(desk.folder) in desk.command("report", "--out", desk.folder, expect=2).stderr
