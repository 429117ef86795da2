"""The mathematics of one turn within a slot, shared by the myopic policies.

Energies here are in units of signal-to-noise ratio: a turn of length t that spends energy e has the
ratio y = e / t, and earns t·ln(1 + y).
"""

import math

from ehcore.engine.compiled import inner_kernel

_NEWTON_STEPS = 60
# Newton's method doubles its digits, so the error left after a step this small is rounding.
_LAST_STEP = 1e-7


@inner_kernel
def harvest_for(snr: float) -> float:
    """(1 + y)·ln(1 + y) − y: the harvest per slot at which sending at ratio y is the best use of time."""
    if snr < 1e-4:
        return snr * snr * (1 / 2 - snr / 6 + snr * snr / 12)
    return (1 + snr) * math.log1p(snr) - snr


@inner_kernel
def best_snr(harvest: float) -> float:
    """The inverse of `harvest_for`."""
    snr = math.sqrt(2 * harvest) + harvest / 3
    if snr == 0:
        return 0.0
    for _ in range(_NEWTON_STEPS):
        step = (harvest_for(snr) - harvest) / math.log1p(snr)
        snr -= step
        if abs(step) < _LAST_STEP * snr:
            break
    return snr


@inner_kernel
def snr_for_yield(rate_per_energy: float, least_snr: float) -> float:
    """The ratio y with ln(1 + y) / y as given. `least_snr` stands in where rounding would hide it."""
    if rate_per_energy > 1 - 1e-6:
        return max(2 * (1 - rate_per_energy), least_snr)
    # This start is above the root, from where Newton's method falls straight to it.
    snr = -2 * math.log(rate_per_energy) / rate_per_energy
    for _ in range(_NEWTON_STEPS):
        step = (rate_per_energy * snr - math.log1p(snr)) / (rate_per_energy - 1 / (1 + snr))
        snr -= step
        if step < _LAST_STEP * snr:
            break
    return max(snr, least_snr)
