"""The default solver for the Sharpe family: a feasible portfolio and a proven bound."""
