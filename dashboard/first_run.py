"""Lets the server's first run of the page go without pandas, and makes every other run wait for it.

Plotly looks for NumPy and pandas in `sys.modules`, and fails on one that another viewer's thread has only
half imported. So the first run has the server to itself, and no later run begins before both are whole.
"""

import importlib
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_turn, _has_begun = threading.Lock(), threading.Event()


@contextmanager
def safe_from_imports() -> Iterator[None]:
    with _turn:
        if not _has_begun.is_set():
            _has_begun.set()
            yield
            return
        importlib.import_module("pandas")
    yield
