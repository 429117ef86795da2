"""The method `minlp`: problem (6) or (19) handed straight to SCIP, with no schedule, cut or bound."""

import math

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, Expr, Model, log, quicksum

from ehcore.engine.run import Run
from ehcore.solvers.scip import FULL_SCALE, ScheduleModel
from ehcore.solvers.search import break_ties
from ehcore.solvers.start import serve_most_transmitters, start

# Below this signal-to-noise ratio, x − x²/2 + x³/3 bounds log(1 + x) within 1e-9, and SCIP's own
# logarithm would be lost in its tolerances.
_FAINT_SNR = 1e-3
_NOTHING_FOUND = "SCIP found no schedule in time, so this is a simple stand-in."


def solve_minlp(run: Run) -> None:
    # These give something to return if time runs out, and settle an optimum of 0. SCIP sees neither.
    start(run)
    serve_most_transmitters(run)
    if run.bound == 0:
        break_ties(run)
        return
    run.note(_NOTHING_FOUND)
    model = ScheduleModel(run.problem)
    scale = FULL_SCALE / max(run.value, run.bound / 1000)
    rates = [_add_rate(model, row, scale) for row in range(run.problem.transmitters)]
    model.add_waste_cap()
    scip = model.scip
    if run.objective == "sum":
        scip.setObjective(quicksum(rates), "maximize")
    else:
        weakest = scip.addVar()
        for rate in rates:
            scip.addCons(weakest <= rate)
        scip.setObjective(weakest, "maximize")
    scip.setParam("limits/gap", run.wanted_gap / 4)

    def hand_in(_scip: Model, _event: object) -> None:
        """SCIP's time limit is soft, so the run hears of everything as it happens."""
        if scip.getNSols():
            run.offer(model.owners_in(scip.getBestSol()))
            run.notes = [note for note in run.notes if note != _NOTHING_FOUND]

    scip.attachEventHandlerCallback(hand_in, [SCIP_EVENTTYPE.BESTSOLFOUND])
    status = model.optimise(run, spare_s=min(0.03 * run.seconds_left, 0.3))
    bound = math.inf
    if status in ("optimal", "gaplimit", "timelimit", "userinterrupt"):
        hand_in(scip, None)
        bound = math.inf if scip.isInfinity(abs(scip.getDualbound())) else scip.getDualbound() / scale
    if bound >= run.value * (1 - 1e-7):
        run.tighten(bound)
    if run.proven:
        break_ties(run)
    elif status not in ("timelimit", "userinterrupt"):
        run.note(
            "SCIP ended without a proof that survives rounding, so the gap is open. Try the method auto."
        )


def _add_rate(model: ScheduleModel, row: int, scale: float) -> Expr:
    """Add one transmitter's energy rows and `r <= log(...)` rows. Returns its rate times `scale`."""
    problem, scip = model.problem, model.scip
    spends = model.add_energy_flow(row)
    snr_per_unit = problem.energy_units_mj[row] / problem.floor_mj[row]
    peak_rates, earnings = scale * problem.peak_rates[row], []
    for slot in np.flatnonzero(problem.live[row]):
        earning, snr, spend = scip.addVar(ub=peak_rates[slot]), float(snr_per_unit[slot]), spends[slot]
        # At a high SNR, a w that is 0 only within tolerance would otherwise still earn a real rate.
        scip.addCons(earning <= float(peak_rates[slot]) * model.takes[row][slot])
        if problem.ceiling_mj[row, slot] < _FAINT_SNR * problem.floor_mj[row, slot]:
            series = spend - snr / 2 * spend**2 + snr**2 / 3 * spend**3
            scip.addCons(earning <= scale * snr * series)
        else:
            scip.addCons(earning <= scale * log(1 + snr * spend))
        earnings.append(earning)
    return quicksum(earnings)
