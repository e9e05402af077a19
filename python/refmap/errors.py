"""What refmap raises. The messages are the program's."""


class Error(Exception):
    """`status` is the program's exit status for that failure."""

    status = 1


class BadInput(Error, ValueError):
    """A case, a file or an argument is wrong. The message names it and the cause."""

    status = 2


class NumericalFailure(Error):
    """A step has failed. The message says when, where and what to try."""

    status = 3


class IOFailure(Error, OSError):
    """A file could not be written, or is damaged."""

    status = 4


class Stopped(Error):
    """A run was asked to stop, and has left a checkpoint."""

    status = 75
