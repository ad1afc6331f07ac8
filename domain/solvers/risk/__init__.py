"""Least variance or CVaR, and the mean-risk-ESG surface."""
