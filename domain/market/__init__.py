"""Prices, ratings and corporate actions as known on a date."""
