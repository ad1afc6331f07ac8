"""The feasible portfolio nearest to the holdings: by ranking, by programs, or why there is none."""
