"""From a request to a checked solution."""
