"""A solver's failure that says nothing about the day."""

from nodaluc.errors import NodalucError


class SolverFailure(NodalucError):
    """The solver ran out of memory, lost its licence or broke down. Another try may succeed.

    It is no `SolveError`, because those are taken as facts about a day: a seam then tries another
    path, and a chunk another guess. This one must stop the job.
    """
