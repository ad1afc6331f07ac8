"""Solver and model parameters, one table of the strategy each."""
