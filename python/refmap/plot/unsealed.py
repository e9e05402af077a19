"""Recognises the pictures of refmap 0.1.0, which have no seal."""

from pathlib import Path

import numpy as np
from PIL import Image

ANIMATION_KEYS = {"version", "background", "loop", "duration", "extension"}


def is_unsealed_picture(path: Path) -> bool:
    """They lie in a folder `plots`, and have black text within a white margin. Unlike the files of matplotlib, of
    ParaView and of picture editors, they carry no metadata."""
    if path.parent.name != "plots" or path.is_symlink() or not path.is_file():
        return False
    try:
        with Image.open(path, formats=["PNG", "GIF"]) as image:
            grey = np.array(image.convert("L"))  # this also reads what follows the pixels
            if image.info.keys() - ANIMATION_KEYS or image.mode not in ("RGB", "P"):
                return False
            if image.format == "GIF" and not path.read_bytes().endswith(b"\0;"):  # it has had a seal
                return False
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        return False
    corners, title = grey[[0, 0, -1, -1], [0, -1, 0, -1]], grey[:len(grey) // 4]
    return bool(corners.min() > 240 and title.min() < 64)
