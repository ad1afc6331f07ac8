import numpy as np
import pytest
from scipy.signal import lfilter

from domain.estimation.bootstrap import (
    block_lengths,
    bootstrap_scenarios,
    pooled_block_length,
    resampled_rows,
)


def autoregressive(periods, coefficients):
    shocks = np.random.default_rng(3).standard_t(5, (len(coefficients), periods)) / 100
    pairs = zip(coefficients, shocks, strict=True)
    return np.column_stack([lfilter([1], [1, -memory], shock) for memory, shock in pairs])


@pytest.mark.parametrize("periods", [24, 60, 1000])
def test_block_lengths_agree_with_arch(periods):
    from arch.bootstrap import optimal_block_length

    returns = autoregressive(periods, np.linspace(-0.9, 0.98, 60))
    expected = optimal_block_length(returns)["stationary"].to_numpy()
    assert block_lengths(returns) == pytest.approx(expected, rel=1e-9)
    assert pooled_block_length(returns) == pytest.approx(expected.mean())


@pytest.mark.parametrize("returns", [autoregressive(2, [0.5]), np.zeros((50, 3))])
def test_a_window_that_shows_no_dependence_gets_blocks_of_one_row(returns):
    assert pooled_block_length(returns) == 1


def test_blocks_have_geometric_lengths_and_wrap_round():
    rows = resampled_rows(500, block_length=4, count=4000, horizon=50, seed=1)
    continues = (rows[1:] - rows[:-1]) % 500 == 1
    assert continues.mean() == pytest.approx(0.75, abs=0.005)
    assert continues[1:][continues[:-1]].mean() == pytest.approx(0.75, abs=0.005)
    assert (rows[1:][rows[:-1] == 499] == 0).mean() == pytest.approx(0.75, abs=0.08)
    assert np.bincount(rows.ravel()).min() > 0.75 * rows.size / 500


def test_scenarios_compound_the_same_rows_for_every_asset():
    returns = autoregressive(40, [0.0, 0.5, -0.3])
    rows = resampled_rows(40, 3.0, 25, 6, seed=9)
    expected = [np.prod(1 + returns[path], axis=0) - 1 for path in rows.T]
    assert bootstrap_scenarios(returns, 3.0, 25, 6, 9) == pytest.approx(np.array(expected))


def test_the_seed_alone_decides_the_scenarios():
    returns = autoregressive(40, [0.0, 0.5])
    first, again, other = (bootstrap_scenarios(returns, 3.0, 25, 6, seed) for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
