import csv
import io
from datetime import UTC, date, datetime
from decimal import Decimal

import numpy as np
import pytest

from adapters.spreadsheet import csv_text


def read_back(value):
    text = csv_text(["value", "next"], [[value, "end"]])
    [_, (cell, _)] = csv.reader(io.StringIO(text, newline=""))
    return cell


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", "\tA", "\r=1"])
def test_text_that_looks_like_a_formula_stays_text(text):
    assert read_back(text) == "'" + text


@pytest.mark.parametrize("text", ["BRK-B", 'a,"b"', "one\r=two", "one\r\ntwo\r\n", "Nestlé", "007"])
def test_other_text_is_unchanged(text):
    assert read_back(text) == text


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (Decimal("-12.5000"), "-12.5"),
        (Decimal("1E+3"), "1000"),
        (Decimal("100.00"), "100"),
        (Decimal("-0E-10"), "0"),
        (Decimal("1" * 40 + ".10"), "1" * 40 + ".1"),
        (-1e-7, "-0.0000001"),
        (np.float64(0.1), "0.1"),
        (np.int64(-30), "-30"),
        (True, "true"),
        (None, ""),
        (date(2020, 3, 31), "2020-03-31"),
        (datetime(2020, 3, 31, 20, tzinfo=UTC), "2020-03-31T20:00:00+00:00"),
        ({"é": [1, None, Decimal("2.50")]}, '{"é": [1, null, "2.5"]}'),
    ],
)
def test_values_are_written_plainly(value, expected):
    assert read_back(value) == expected


def test_the_header_is_text_too_and_lines_end_in_line_feeds():
    assert csv_text(["=a", "b"], iter([(1, 2)])) == "'=a,b\n1,2\n"
