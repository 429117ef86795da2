"""The paper's cut (16b) or (29b): the primal's Lagrangian, as a function of the schedule."""

import numpy as np

from ehcore.engine.cuts import Cuts, slot_profits
from ehcore.engine.problem import Problem
from ehcore.model.result import Objective
from ehcore.solvers.benders.primal import Multipliers


def paper_cut(problem: Problem, objective: Objective, multipliers: Multipliers) -> Cuts:
    """One term per row; their sum bounds the objective.

    The Lagrangian is maximised over the powers in closed form. With exact multipliers that is its value at
    the primal's powers, as printed, and with inexact ones the cut is still valid.
    """
    weights = multipliers.weights[:, None]
    # The sum-rate primal scales each row by its own weight; max-min weights must total 1.
    norm = weights if objective == "sum" else max(weights.sum(), 1e-300)
    weights, permit_prices = weights / norm, multipliers.permit_prices / norm
    prices = np.maximum.accumulate(multipliers.energy_prices[:, ::-1], axis=1)[:, ::-1] / norm
    ceiling_mj = problem.ceiling_mj[:, :-1]
    own_prices = (prices[:, :-1] + permit_prices) / np.maximum(weights, 1e-100)
    profits = weights * slot_profits(problem.floor_mj, ceiling_mj, own_prices)
    harvest_worth = prices[:, 1:] * problem.harvest_mj
    constants = prices[:, 0] * ceiling_mj[:, 0] + (profits + harvest_worth).sum(axis=1)
    return Cuts(constants, permit_prices * ceiling_mj - harvest_worth)
