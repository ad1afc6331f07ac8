"""Means, risk and scenarios from a window of returns."""
