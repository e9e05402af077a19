"""What the user is told besides the paths of the pictures."""

import sys


class BadInput(Exception):
    """A file or an option that cannot be drawn. The message names it and the cause."""


def note(message: str) -> None:
    print(f"refmap-plot: {message}", file=sys.stderr)
