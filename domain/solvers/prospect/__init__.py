"""The `auto` solvers of the prospect objectives."""
