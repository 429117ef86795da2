"""The rules for values that are not readings: blanks, sentinels and negative harvests."""

import numpy as np

from ehcore.model.arrays import Flags, Floats, Ints
from ehcore.model.parameters import MAX_MAGNITUDE
from ehcore.traces.findings import Findings, counted
from ehcore.traces.units import QUANTITIES

_ALWAYS = (-999, -999.9, -999.99, -6999, -7999, -9900, -9999, -9999.9, -9999.99, -32768, -99999, -999999)
_IN_LINEAR_UNITS = (-99, -99.9, -99.99)
_IF_FAR_ABOVE_THE_REST = (999, 999.9, 6999, 7999, 9999, 9999.9, 32767, 65535, 99999, 999999)
_IN_RSSI = (127, 255)
_MOST_DECIBELS = 300


def clean(
    values: Floats, rows: Ints, quantity: str, unit: str, missing: float | None, findings: Findings
) -> tuple[Floats, dict[str, int]]:
    """The values with NaN for what is missing and zero for what cannot be negative, and the counts."""
    blanks = np.isnan(values)
    sentinels = _sentinels(values, quantity, unit) | (values == missing)
    # A voltage of either sign drives power into its load.
    negatives = (values < 0) & ~sentinels & (not unit.startswith("dB") and quantity != "voltage")
    rule = missing_rule(quantity)
    codes = ", ".join(f"{code:g}" for code in np.unique(values[sentinels])[:4])
    for found, noun, outcome in (
        (blanks, "blank or unreadable value", rule),
        (sentinels, "missing-value code", f"{codes}; {rule}"),
        (negatives, "negative value", "taken as zero"),
    ):
        if found.any():
            findings.assume(
                f"{counted(int(found.sum()), noun)}, first in row {rows[found].min()}: {outcome}."
            )
    counts = {
        "blanks": int(blanks.sum()),
        "sentinels": int(sentinels.sum()),
        "negatives": int(negatives.sum()),
    }
    return np.where(sentinels, np.nan, np.where(negatives, 0.0, values)), counts


def missing_rule(quantity: str) -> str:
    is_harvest = QUANTITIES[quantity].kind == "harvest"
    return "no energy is counted there" if is_harvest else "the reading before is held there"


def _sentinels(values: Floats, quantity: str, unit: str) -> Flags:
    in_decibels = unit.startswith("dB")
    found = np.isin(values, _ALWAYS) | (abs(values) > (_MOST_DECIBELS if in_decibels else MAX_MAGNITUDE))
    if quantity == "rssi":
        # Radios report 0 for a lost packet, but it can be a reading beside a strong signal.
        is_weak = (values < -30).sum() > (values[values != 0] >= -30).sum()
        return found | np.isin(values, _IN_RSSI) | ((values == 0) & is_weak)
    if in_decibels:
        return found
    # 999 W/m² and 9999 lx can be real, but not when nothing else comes near them.
    suspects = np.isin(values, _IF_FAR_ABOVE_THE_REST)
    highest = np.fmax.reduce(values[~suspects & ~found], initial=0.0)
    if quantity == "voltage":
        return found | (suspects & (values > 3 * highest))
    return found | np.isin(values, _IN_LINEAR_UNITS) | (suspects & (values > 3 * highest))
