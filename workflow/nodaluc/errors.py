"""The errors that a user is meant to read."""


class NodalucError(Exception):
    """A failure whose message says all that is needed, without a traceback."""


class InputError(NodalucError):
    """A config, data file or stored file is wrong. The message names the place and the cause."""


class SolveError(NodalucError):
    """A day has no acceptable schedule."""


class UnreachableTarget(SolveError):
    """No acceptable schedule ends in the target state. Without the target, one may exist."""
