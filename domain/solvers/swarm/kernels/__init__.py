"""Compiled loops over rows of particles. They release the GIL and share no state."""
