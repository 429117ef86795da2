"""The sheets of an .xlsx workbook as CSV, so that one reader serves both."""

import csv
import datetime
import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence

from ehcore.errors import InputError
from ehcore.io.sources import MAX_FILE_BYTES, too_large

_LAST_ROW = 1_048_576


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def read_sheets(name: str, data: bytes) -> dict[str, bytes]:
    """Each visible sheet that holds anything, by title. Row numbers stay as the spreadsheet shows them."""
    import openpyxl  # Slow to import, and most files are CSV.

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile never unpacks more than the declared sizes, so they can be trusted.
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise too_large(name, " once unpacked")
        sheets: dict[str, bytes] = {}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # About styles and extensions.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # Many programs write wrong ones.
                    room = MAX_FILE_BYTES - sum(map(len, sheets.values()))
                    sheets[sheet.title] = _as_csv(name, sheet.iter_rows(values_only=True), room)
    except InputError:
        raise
    except Exception:  # A damaged workbook makes openpyxl raise errors of a dozen unrelated kinds.
        raise InputError(
            f"{name} is damaged, or is an archive but not a workbook. Save the table as CSV or .xlsx."
        ) from None
    return {title: text for title, text in sheets.items() if text.strip(b',"\r\n')}


def _as_csv(name: str, rows: Iterable[Sequence[object]], room: int) -> bytes:
    buffer = io.BytesIO()
    text = io.TextIOWrapper(buffer, "utf-8", errors="replace", newline="")
    writer = csv.writer(text)
    for number, row in enumerate(rows, 1):
        writer.writerow(_texts(row))
        # Empty cells cost nothing in the archive, so a small one can describe a vast sheet.
        if number > _LAST_ROW or buffer.tell() > room:
            raise too_large(name, " once unpacked")
    text.flush()
    return buffer.getvalue()


def _texts(row: Sequence[object]) -> Iterator[object]:
    for value in row:
        if isinstance(value, datetime.timedelta):
            minutes, seconds = divmod(value.total_seconds(), 60)
            yield f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
        else:
            yield value
