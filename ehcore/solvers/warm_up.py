"""Small solves that between them call every kernel of the exact methods."""

import math

from ehcore.engine.run import Run
from ehcore.model.settings import Settings, generate_scenario
from ehcore.solvers.auto import solve_auto
from ehcore.solvers.relaxation import Relaxation
from ehcore.solvers.search import break_ties
from ehcore.solvers.slot_pricing.prover import Prover
from ehcore.solvers.start import start


def call_every_kernel() -> None:
    scenario = generate_scenario(Settings(transmitters=3, slots=5))
    solve_auto(Run(scenario, "sum", math.inf, 0.0))
    solve_auto(Run(generate_scenario(), "sum", math.inf, 0.0))
    # From a poor schedule, the prover has to list and combine bundles to find the optimum.
    run = Run(scenario, "min", math.inf, 0.0)
    start(run)
    prover = Prover(run, Relaxation(run))
    while not run.finished:
        prover.attempt(1e4)
    break_ties(run)
