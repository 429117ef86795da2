"""The myopic policy of Kang, Ho and Sun, the paper's (35): send in a fixed order, and harvest until then.

Each slot is a convex problem of its own: choose the airtimes t_0, …, t_K, which add up to 1, for the best sum
or minimum of t_k·ln(1 + (γ_k·(t_0 + … + t_{k−1}) + charge_k) / t_k). Only the first slot has a charge.
Without one, and with room in the batteries, the KKT conditions scale with the slot, so one pass solves them.
Otherwise it takes a bisection.

X. Kang, C. K. Ho and S. Sun, "Full-duplex wireless-powered communication network with energy causality", IEEE
Transactions on Wireless Communications 14, pp. 5539–5551, 2015.
"""

import math

import numpy as np

from ehcore.engine.compiled import Records, inner_kernel, kernel, plain_int
from ehcore.engine.run import Run
from ehcore.policies.myopic import FAINTEST, best_snr, snr_at_efficiency, solve_myopic

# Searches halve a range of logarithms that holds every rate, harvest phase and price of time.
_LOWEST_LOG, _HIGHEST_LOG, _HALVINGS = 2.5 * math.log(FAINTEST), 6.0, 52
_CLOSE = 1e-9


def solve_kang(run: Run) -> None:
    charge_mj = np.zeros(run.scenario.harvest_mj.shape)
    charge_mj[:, 0] = run.scenario.starting_charge_mj
    solve_myopic(run, _allocate, run.scenario.harvest_mj, charge_mj)


@inner_kernel
def _times_at_price(radios: Records, first: int, time: float, price: float) -> float:
    """Airtimes from `first` and `time` on that meet the sum-rate's KKT conditions. Returns their end.

    Each ratio y solves ln(1 + y) − (y + gain) / (1 + y) = price, where `gain` is the harvest, or 0 once the
    battery is full. The price of time grows along the slot by what each one gains from waiting.
    """
    for row in range(first, len(radios)):
        radio = radios[row]
        gain = radio.harvest if time < radio.full_at else 0.0
        snr = math.expm1(price + math.log1p(best_snr(gain * math.exp(-price) - math.expm1(-price))))
        price += gain / (1 + snr)
        energy = radio.harvest * min(time, radio.full_at) + radio.charge
        radio.start, radio.airtime = time, energy / (snr + 1e-150)
        time += radio.airtime
    return time


@inner_kernel
def _maximise_sum(radios: Records, search: bool) -> None:
    """A shooting method: make the last airtime end with the slot, by varying the harvest phase at price 0.

    If that phase is empty, or the end jumps where one starts just as its battery fills, vary the price
    from that transmitter on.
    """
    first, vary_phase = plain_int(0), True
    while True:
        low, high, end = _LOWEST_LOG, _HIGHEST_LOG, 0.0
        for step in range(_HALVINGS + 1 if search else 1):
            # A higher guess ends sooner. The last step settles on the side that ends late.
            guess = (low + high) / 2 if step < _HALVINGS else low
            time, price = radios[first].start, math.exp(guess)
            if vary_phase:
                time, price = math.exp(_LOWEST_LOG + _HIGHEST_LOG - guess) if search else 1.0, 0.0
            end = _times_at_price(radios, first, time, price)
            low, high = (guess, high) if end > 1 else (low, guess)
        if not search or end < 1 + _CLOSE:
            break
        if not (vary_phase and high == _HIGHEST_LOG):
            first += not vary_phase
            while first < len(radios) and not 1 <= radios[first].start / radios[first].full_at < 1 + _CLOSE:
                first += 1
            if first == len(radios):
                break
        vary_phase = False
    for radio in radios:
        radio.start, radio.airtime = radio.start / end, radio.airtime / end


@inner_kernel
def _times_at_rate(radios: Records, last: int, rate: float) -> float:
    """The earliest end of airtimes that earn `rate` each, up to `last`. One may start late to end sooner."""
    time = 0.0
    for row in range(last + 1):
        radio = radios[row]
        if radio.harvest + radio.charge == 0:
            continue
        snr = best_snr(radio.harvest)
        if snr > 0:
            best_start = (rate * snr / math.log1p(snr) - radio.charge) / radio.harvest
            time = max(time, min(best_start, radio.full_at))
        energy = radio.harvest * min(time, radio.full_at) + radio.charge
        least_snr = snr if time < radio.full_at else 0.0
        if least_snr == 0 and rate >= energy:
            return math.inf
        radio.start, radio.airtime = time, rate / math.log1p(snr_at_efficiency(rate / energy, least_snr))
        time += radio.airtime
    return time


@inner_kernel
def _maximise_minimum(radios: Records, search: bool) -> None:
    """Leximin. The last to send set the worst rate. Those before a late start share the time to spare."""
    deadline, next_start = 1.0, math.inf
    for last in range(len(radios) - 1, -1, -1):
        radio = radios[last]
        if radio.harvest + radio.charge == 0:
            continue
        if next_start == math.inf or (search and radio.start + radio.airtime < next_start):
            low, high = _LOWEST_LOG, _HIGHEST_LOG
            for step in range(_HALVINGS + 1 if search else 1):
                guess = (low + high) / 2 if step < _HALVINGS else low
                end = _times_at_rate(radios, last, math.exp(guess) if search else 1.0)
                low, high = (guess, high) if end <= deadline else (low, guess)
        next_start, end = radio.start, radio.start + radio.airtime
        radio.start, radio.airtime = radio.start / end * deadline, radio.airtime / end * deadline
        deadline = radio.start


@kernel
def _allocate(by_slot: Records, first_slot: int, end_slot: int, fair: bool, capped: bool) -> None:
    for slot in range(first_slot, end_slot):
        radios, search = by_slot[slot], capped or slot == 0
        if fair:
            _maximise_minimum(radios, search)
        else:
            _maximise_sum(radios, search)
