"""Writes pictures, and never over a file that refmap did not write.

A picture is sealed with a checksum of itself, so one that was edited since is the user's. ParaView's Python also loads
this module, so it needs the standard library only.
"""

import hashlib
import os
import uuid
import zlib
from pathlib import Path

PNG_END = b"\0\0\0\0IEND\xaeB`\x82"


class ForeignFile(Exception):
    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} was not written by refmap, or has been changed since, so it is not replaced. "
                         "Move it away, or write the picture elsewhere.")


def _sealed(picture: bytes) -> bytes:
    seal = b"refmap " + hashlib.sha256(picture).hexdigest().encode()
    if not picture.endswith(PNG_END):
        return picture + seal  # readers of GIF, JPEG and TIFF stop before it
    text = b"Software\0" + seal
    chunk = len(text).to_bytes(4, "big") + b"tEXt" + text + zlib.crc32(b"tEXt" + text).to_bytes(4, "big")
    return picture.removesuffix(PNG_END) + chunk + PNG_END


def _is_sealed(data: bytes) -> bool:
    end = PNG_END if data.endswith(PNG_END) else b""
    return _sealed(data[:-len(_sealed(end))] + end) == data


def check_replaceable(path: Path) -> None:
    if os.path.lexists(path) and (path.is_symlink() or not path.is_file() or not _is_sealed(path.read_bytes())):
        raise ForeignFile(path)


def write_picture(path: Path, picture: bytes) -> None:
    """Replaces whatever is there. A viewer that has the file open never sees half a picture."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        partial.write_bytes(_sealed(picture))
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
