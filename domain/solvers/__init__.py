"""Searches for the best portfolio within the limits."""
