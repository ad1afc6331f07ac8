"""The ports in memory, for backtests."""
