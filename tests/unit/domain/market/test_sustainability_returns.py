import numpy as np
import pytest

from domain.market.panel import Panel
from domain.market.ratings import Ratings

YEARS = np.array(["2019-12-31", "2020-12-31"], dtype="datetime64[D]")


def returns(scores, universe="ABC", days=YEARS, **rules):
    ratings = Ratings(Panel(YEARS, tuple("ABC"), np.array(scores, dtype=float)), **rules)
    return ratings.sustainability_returns(days, tuple(universe))


def test_a_return_is_the_years_change_relative_to_the_mean():
    first, second = returns([[20, 40, 60], [60, 60, 60]])
    assert np.isnan(first).all()
    assert second == pytest.approx([1, 0, -1 / 3])


def test_a_rise_shared_by_all_is_no_return():
    assert returns([[20, 40, 60], [30, 60, 90]])[1] == pytest.approx([0, 0, 0])


def test_the_mean_is_that_of_the_universe():
    assert returns([[20, 60, 5], [60, 60, 99]], "AB")[1] == pytest.approx([1, -1 / 3])


def test_a_return_from_zero_is_missing_and_one_to_zero_is_a_total_loss():
    assert returns([[0, 60, 60], [60, 60, 0]])[1] == pytest.approx([np.nan, 0, -1], nan_ok=True)


def test_an_unrated_company_has_none_and_does_not_lower_the_mean():
    found = returns([[20, 60, np.nan], [60, 60, np.nan]], "ABCD")[1]
    assert found == pytest.approx([1, -1 / 3, np.nan, np.nan], nan_ok=True)


def test_a_lagged_score_makes_no_return_before_it_is_known():
    days = np.array(["2021-05-31", "2021-06-30"], dtype="datetime64[D]")
    early, due = returns([[20, 40, 60], [60, 60, 60]], days=days, lag_months=6)
    assert np.isnan(early).all()
    assert due == pytest.approx([1, 0, -1 / 3])
