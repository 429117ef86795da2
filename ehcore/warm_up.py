"""Compiles every kernel on the first-ever start, and loads them from the cache after that."""

import contextlib
import logging
import math
import pkgutil
from functools import cache

from ehcore.methods import METHODS
from ehcore.model.settings import Settings, generate_scenario
from ehcore.solvers.compiled import CACHE_FOLDER
from ehcore.solvers.relaxation import Relaxation
from ehcore.solvers.run import Run
from ehcore.solvers.search import break_ties
from ehcore.solvers.slot_pricing.prover import Prover
from ehcore.solvers.start import start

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
    for name in ("auto", "ju-zhang", "kang", "online"):
        pkgutil.resolve_name(METHODS[name].entry)(Run(scenario, "sum", math.inf, 0.0))
    pkgutil.resolve_name(METHODS["auto"].entry)(Run(generate_scenario(), "sum", math.inf, 0.0))
    # From a poor schedule, the prover has to list and combine bundles to find the optimum.
    run = Run(scenario, "min", math.inf, 0.0)
    start(run)
    prover = Prover(run, Relaxation(run))
    while not run.finished:
        prover.attempt(1e4)
    break_ties(run)
    with contextlib.suppress(OSError):
        _MARKER.touch()
