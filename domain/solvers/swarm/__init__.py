"""Swarm solvers, each composed of a flight, a placement and a penalty."""
