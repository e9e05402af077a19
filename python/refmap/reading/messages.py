"""What the user is told of files that are read only in part."""

import warnings


class Note(UserWarning):
    """Something was left out, or is not as it was asked for."""


def note(message: str) -> None:
    warnings.warn(message, Note, stacklevel=2)
