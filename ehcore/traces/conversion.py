"""From what was measured to harvested milliwatts or channel gain."""

import numpy as np

from ehcore.traces.findings import Findings, Question
from ehcore.traces.options import OPTIONS, TraceOptions
from ehcore.traces.samples import Samples
from ehcore.traces.trace import Trace
from ehcore.traces.units import QUANTITIES

DAYLIGHT_LUMENS_PER_WATT = 120.0
_ASKS = {
    "area_cm2": "What is the cell's area in cm²?",
    "efficiency": "What is the cell's efficiency, from 0 to 1?",
    "load_ohm": "Across how many ohms was the voltage measured?",
    "transmit_dbm": "At what power, in dBm, was the signal sent?",
}


def find_scale(quantity: str, options: TraceOptions, findings: Findings) -> float | None:
    """What turns `Samples.levels` into mW or gain. None, with questions, if the user must say more."""
    needs, accepts = QUANTITIES[quantity].needs, QUANTITIES[quantity].accepts
    given = {name: value for name, value in vars(options).items() if value is not None}
    for name in (*_ASKS, "lumens_per_watt"):
        if name in given and name not in needs + accepts:
            findings.assume(f"{OPTIONS[name].label} does not apply to {quantity}, and was ignored.")
    if absent := [name for name in needs if name not in given]:
        findings.questions += [Question(name, _ASKS[name]) for name in absent]
        return None
    if quantity == "rssi":
        return 10 ** (-given["transmit_dbm"] / 10)
    if QUANTITIES[quantity].kind == "channel":
        return 1.0
    scale = given.get("efficiency", 1.0)
    if "area_cm2" in needs:
        scale *= given["area_cm2"] * 1e-4 * 1e3
    if quantity == "voltage":
        scale *= 1e3 / given["load_ohm"]
    if quantity == "illuminance":
        efficacy = given.get("lumens_per_watt", DAYLIGHT_LUMENS_PER_WATT)
        text = f"Light is converted at {efficacy:g} lm/W. {OPTIONS['lumens_per_watt'].help}"
        findings.assume(text, lumens_per_watt=efficacy)
        scale /= efficacy
    return scale


def make_trace(name: str, samples: Samples, scale: float, offset_s: float, findings: Findings) -> Trace:
    timeline, quantity = samples.timeline, QUANTITIES[samples.quantity]
    levels, known = samples.levels * scale, samples.values[~np.isnan(samples.values)]
    has_path_loss = quantity.kind == "channel" and samples.quantity != "fading"
    if has_path_loss and np.nanmedian(levels) > 1:
        findings.assume("Most gains are above 1, which path loss rules out. Check the sign and the quantity.")
    if quantity.per_sample and len(np.unique(known)) > 5 and (np.diff(known) >= 0).all():
        findings.assume("The values never fall. If they are a running total, import their differences.")
    after = np.flatnonzero(timeline.before_gap) + 1
    ends_s = timeline.starts_s + timeline.lengths_s
    edges_s = np.append(np.insert(timeline.starts_s, after, ends_s[after - 1]), ends_s[-1])
    levels = np.insert(levels, after, np.nan)
    return Trace(name, quantity.kind, timeline.step_s, offset_s, edges_s, levels, has_path_loss)
