"""From a path or a file object to bytes of a bounded size, and from bytes to UTF-8."""

import codecs
import os
import re
from pathlib import Path, PureWindowsPath
from typing import BinaryIO

from ehcore.errors import InputError

MAX_FILE_MB = 200
"""Room for an exported schedule of the largest scenario. An .xlsx is counted unpacked."""
MAX_FILE_BYTES = MAX_FILE_MB * 1_000_000

Source = str | os.PathLike[str] | BinaryIO

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook or one with a password",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF-": "a PDF",
    b"MATLAB 5.0 MAT": "a MATLAB .mat file",
    b"MATLAB 7.3 MAT": "a MATLAB .mat file",
    b"PAR1\x15": "a Parquet file",
}
# Python decodes a stray byte b to the surrogate U+DC00 + b. Five bytes have no letter in Windows-1252.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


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


def to_utf8(name: str, data: bytes) -> tuple[bytes, list[str]]:
    """The text as UTF-8 with no byte-order mark, and a notice if its encoding had to be assumed."""
    for magic, kind in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise InputError(f"{name} is {kind}. Save the table as CSV or .xlsx.")
    if encoding := _wide_encoding(data):
        try:
            data = data.decode(encoding).encode()
        except UnicodeError:
            raise InputError(
                f"{name} starts as {encoding.upper()} text, but is damaged or cut short."
            ) from None
    # Loggers pad with NUL bytes, and DOS programs end with Ctrl-Z.
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\0\x1a")
    head = data[:4096]
    if len(re.findall(rb"[\x00-\x08\x0e-\x1a]", head)) > max(len(head) / 20, 8):
        raise InputError(f"{name} is not a text file. Save the table as CSV or .xlsx.")
    try:
        if not data.isascii():
            data.decode()
    except UnicodeError:
        notice = (
            f"{name} is not UTF-8, so its text was read as Windows-1252 (Western European). "
            'Numbers are not affected. If names look wrong, save it as "CSV UTF-8".'
        )
        return data.decode(errors="surrogateescape").translate(_WINDOWS_1252).encode(), [notice]
    return data, []


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows as a zero in every other byte.
    even, odd = data[:400:2], data[1:400:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return encoding
    return None
