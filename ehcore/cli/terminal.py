"""Printing: tables on standard output, notices and progress on standard error, users' text as typed."""

import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TextIO

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text


def _printable(text: str, stream: TextIO) -> str:
    """Control characters could drive the terminal, and a legacy code page cannot show every letter."""
    shown = "".join(repr(char)[1:-1] if unicodedata.category(char) == "Cc" else char for char in text)
    encoding = stream.encoding or "utf-8"
    return shown.encode(encoding, "backslashreplace").decode(encoding)


def say(text: str = "") -> None:
    print(_printable(text, sys.stdout))


def tell(text: str) -> None:
    print(_printable(text, sys.stderr), file=sys.stderr)


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """The first column is set left and the others right."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for index, header in enumerate(headers):
        title = Text(_printable(header, sys.stdout))
        table.add_column(title, justify="right" if index else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(_printable(cell, sys.stdout)) for cell in row))
    Console(width=None if sys.stdout.isatty() else 200).print(table)


@contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """Yields a function that shows progress: one changing line on a terminal, nothing in a log or pipe."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield lambda _: None
        return
    with console.status("", spinner="line") as status:
        yield lambda text: status.update(Text(_printable(text, sys.stderr)))
