"""From a path or a file object to bytes of a bounded size."""

import os
from pathlib import Path, PureWindowsPath
from typing import BinaryIO

from ehcore.errors import InputError

MAX_FILE_MB = 200
"""Room for an exported schedule of the largest scenario. An .xlsx is counted unpacked."""
MAX_FILE_BYTES = MAX_FILE_MB * 1_000_000
MAX_COLUMNS = 2000

Source = str | os.PathLike[str] | BinaryIO


def too_large(name: str, state: str = "") -> InputError:
    return InputError(f"{name} is larger than the limit of {MAX_FILE_MB} MB{state}.")


def read_source(source: Source) -> tuple[str, bytes]:
    """The name to use in messages, and the content."""
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
    elif hasattr(source, "read"):
        given = getattr(source, "name", None)
        name = PureWindowsPath(given).name if isinstance(given, str) and given else "The file"
    else:
        raise InputError(f"Expected a path or a binary file object, not {type(source).__name__}.")
    try:
        if isinstance(source, str | os.PathLike):
            with Path(source).open("rb") as file:
                data = _read_bounded(file, name)
        else:
            data = _read_bounded(source, name)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {name}: {getattr(error, 'strerror', None) or error}.") from None
    return name, data


def _read_bounded(file: BinaryIO, name: str) -> bytes:
    if hasattr(file, "seekable") and file.seekable():
        start = file.tell()
        size = file.seek(0, os.SEEK_END)
        if size - start > MAX_FILE_BYTES:
            raise too_large(name)
        # An upload that was read before, or a buffer that was just written, is left at its end.
        file.seek(start if start < size else 0)
    parts, total = [], 0
    while part := file.read(1 << 20):
        parts.append(part.encode() if isinstance(part, str) else part)
        total += len(part)
        if total > MAX_FILE_BYTES:
            raise too_large(name)
    return b"".join(parts)
