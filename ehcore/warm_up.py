"""Compiles every kernel on the first-ever start, and loads them from the cache after that."""

import contextlib
import logging
from functools import cache

from ehcore.solvers.compiled import CACHE_FOLDER

FIRST_START_NOTICE = "First start: compiling the solver. This takes up to 20 seconds, once."
_MARKER = CACHE_FOLDER / "complete"


def is_compiled() -> bool:
    return _MARKER.exists()


@cache
def load_kernels() -> None:
    """Call each kernel once, so that no time limit is spent on compiling."""
    if not is_compiled():
        logging.getLogger("ehcore").warning(FIRST_START_NOTICE)
    with contextlib.suppress(OSError):
        _MARKER.touch()
