"""Failures that reach users as a message and an exit code, never as a traceback."""


class SwarmfolioError(Exception):
    """Something failed. The message names the place and the cure."""

    exit_code = 1


class InputError(SwarmfolioError):
    """A file, setting or argument is wrong."""

    exit_code = 2


class InfeasibleError(SwarmfolioError):
    """No portfolio can meet the limits."""

    exit_code = 3


class NumericalError(SwarmfolioError):
    """A solver broke down on a well-formed problem."""


class UnavailableError(SwarmfolioError):
    """A database, source or receiver cannot be reached now; trying later may work."""


class ConflictError(SwarmfolioError):
    """The books moved between reading them and committing to them."""
