"""Brings whole batches of portfolios within the limits."""
