import pickle
import subprocess
import sys
from datetime import UTC, date, datetime

import pytest

from adapters.calendars import ExchangeCalendar
from domain.errors import InputError


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("XNYS", date(2021, 5, 28)),  # Memorial Day
        ("XNYS", date(2024, 3, 28)),  # Good Friday
        ("XNYS", date(1971, 5, 28)),
        ("XNYS", date(2060, 5, 28)),
        ("LSE", date(2020, 8, 28)),
        ("weekdays", date(2021, 5, 31)),
        ("weekdays", date(2020, 2, 28)),
        ("XSAU", date(2040, 8, 30)),  # Past its bounds, and its week ends on Thursday.
        ("XTKS", date(1980, 11, 28)),  # Before its bounds.
        ("ASEX", date(2015, 7, 31)),  # Closed all month.
    ],
)
def test_a_month_ends_on_its_last_session(name, expected):
    assert ExchangeCalendar(name).month_end(expected.year, expected.month) == expected


@pytest.mark.parametrize(
    ("name", "day", "expected"),
    [
        ("XNYS", date(2024, 1, 31), "2024-01-31 21:00"),
        ("XNYS", date(2024, 7, 31), "2024-07-31 20:00"),
        ("XNYS", date(2024, 11, 29), "2024-11-29 18:00"),  # An early close.
        ("XNYS", date(2023, 1, 2), "2022-12-30 21:00"),
        ("XNYS", date(1970, 1, 1), "1969-12-31 21:00"),
        ("XSAU", date(2040, 9, 1), "2040-08-30 12:00"),
        ("weekdays", date(2024, 3, 31), "2024-03-29 22:00"),
    ],
)
def test_a_day_closes_with_its_own_session_or_the_one_before(name, day, expected):
    close = datetime.fromisoformat(expected).replace(tzinfo=UTC)
    assert ExchangeCalendar(name).close_time(day) == close


@pytest.mark.parametrize(("typed", "meant"), [("xnys", "XNYS"), ("Weekday", "weekdays")])
def test_an_unknown_name_gets_a_suggestion(typed, meant):
    with pytest.raises(InputError, match=f"'{typed}'; did you mean '{meant}'"):
        ExchangeCalendar(typed)


def test_the_default_calendar_crosses_processes_without_the_slow_import():
    calendar = ExchangeCalendar("XNYS")
    calendar.month_end(2024, 1)
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).name, 'pandas' in sys.modules)"
    output = subprocess.check_output([sys.executable, "-c", code], input=pickle.dumps(calendar))
    assert output.split() == [b"XNYS", b"False"]
