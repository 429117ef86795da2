"""Compiles every kernel on the first-ever start, and loads them from the cache after that."""

import contextlib
import logging
import math
import pkgutil
from functools import cache

from ehcore.engine.compiled import CACHE_FOLDER
from ehcore.engine.run import Run
from ehcore.methods.table import METHODS
from ehcore.model.settings import Settings, generate_scenario
from ehcore.solvers.warm_up import call_every_kernel

FIRST_START_NOTICE = "First start: compiling the solver. This takes about 20 seconds, once."
_MARKER = CACHE_FOLDER / "complete"


def is_compiled() -> bool:
    return _MARKER.exists()


@cache
def load_kernels() -> None:
    """Call each kernel once, so that no time limit is spent on compiling."""
    if not is_compiled():
        logging.getLogger("ehcore").warning(FIRST_START_NOTICE)
    scenario = generate_scenario(Settings(transmitters=3, slots=5))
    for name in ("ju-zhang", "kang", "online"):
        pkgutil.resolve_name(METHODS[name].entry)(Run(scenario, "sum", math.inf, 0.0))
    call_every_kernel()
    with contextlib.suppress(OSError):
        _MARKER.touch()
