"""Compiled loops that solve one convex relaxation. Nothing here is trusted by the bound.

numba keys its cache on each file alone: after editing one, delete this folder's `__pycache__`.
"""
