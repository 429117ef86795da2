"""What the myopic policies of section VII share: their units, and the step from turns to a Schedule."""

import numpy as np

from ehcore.errors import UnsupportedError
from ehcore.model.arrays import Floats
from ehcore.model.evaluate import ENERGY_TOLERANCE, Schedule
from ehcore.model.scenario import Scenario

FAINTEST = 1e-100
"""A signal-to-noise ratio below this counts as none, so that no quotient of two overflows."""


def in_snr_units(scenario: Scenario, energy_mj: Floats) -> Floats:
    """The ratio that each K × M energy would give if spent over its whole slot, as M × K for a kernel."""
    snr = scenario.snr_per_mw[:, : energy_mj.shape[1]] * energy_mj / scenario.slot_s
    snr[snr < FAINTEST] = 0.0
    return np.ascontiguousarray(snr.T)


def split_slot_schedule(
    scenario: Scenario, method: str, airtime: Floats, harvest_share: Floats, initial_spend_mj: Floats
) -> Schedule:
    """Each transmitter spends a slot's harvest in its turn, and `initial_spend_mj` more in the first.

    One with no turn does not harvest, since (34) and (35) carry nothing over to the next slot.
    """
    has_turn = airtime > 0
    harvest_share = harvest_share * has_turn
    harvested_mj = harvest_share * scenario.harvest_mj
    initial_spend_mj = initial_spend_mj * has_turn[:, 0]
    if scenario.has_finite_battery:
        peak_mj = harvested_mj + scenario.starting_charge_mj[:, None]
        peak_mj[:, 1:] -= initial_spend_mj[:, None]
        _check_capacity(scenario, method, peak_mj.max(axis=1))
    spend_mj = harvested_mj
    spend_mj[:, 0] += initial_spend_mj
    power_mw = np.divide(spend_mj / scenario.slot_s, airtime, out=np.zeros(airtime.shape), where=has_turn)
    return Schedule(airtime, power_mw, harvest_share)


def _check_capacity(scenario: Scenario, method: str, peak_mj: Floats) -> None:
    """The policies have no rule for a full battery, and clipping their harvest would sell them short."""
    overfull = np.flatnonzero(peak_mj > scenario.battery_mj * (1 + ENERGY_TOLERANCE))
    if len(overfull):
        row = overfull[0]
        raise UnsupportedError(
            f"The method {method} cannot honour this battery_mj: {scenario.labels[row]} would have to hold "
            f"{peak_mj[row]:.4g} mJ within a slot, not {scenario.battery_mj[row]:g}. The method auto can."
        )
