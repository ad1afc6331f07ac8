"""What the daemon serves while it runs: dashboard, JSON API, probes and metrics. All read-only."""
