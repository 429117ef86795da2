"""Small solves that between them call every kernel of the exact methods."""

import math

from ehcore.engine.run import Run
from ehcore.model.settings import Settings, generate_scenario
from ehcore.solvers.driver import solve_auto
from ehcore.solvers.lagrangian.column_generation import ColumnGeneration
from ehcore.solvers.lagrangian.decomposition import Decomposition
from ehcore.solvers.relaxation import Relaxation
from ehcore.solvers.search import break_ties
from ehcore.solvers.start import offer_causal_schedule, start


def call_every_kernel() -> None:
    scenario = generate_scenario(Settings(transmitters=3, slots=5))
    solve_auto(Run(scenario, "sum", math.inf, 0.0))
    solve_auto(Run(generate_scenario(), "sum", math.inf, 0.0))
    solve_auto(Run(generate_scenario(Settings(slots=2, max_waste_mj=100)), "sum", math.inf, 0.0))
    # With one step of prices and no search, the decomposition has to list and combine columns.
    run = Run(scenario, "min", math.inf, 0.0)
    start(run)
    relaxation = Relaxation(run)
    decomposition = Decomposition(run, relaxation)
    decomposition.descend(1.0)
    decomposition.settle(1e6)
    run = Run(scenario, "min", math.inf, 0.0)  # The last one may be finished.
    start(run)
    ColumnGeneration(run, relaxation.shares, decomposition.best_point, relaxation.slot_scale).close_gap(1.0)
    offer_causal_schedule(run, run.stop_flag)
    break_ties(run)
