"""The myopic policy of the paper's [11], equation (35): turns in a fixed order, harvesting until then.

Only the first slot has a charge. Without one, and with room in the batteries, the best turns scale with
the slot, so one pass finds them. Otherwise it takes a search.
"""

import math

import numpy as np

from ehcore.engine.compiled import inner_kernel, kernel
from ehcore.engine.run import Run
from ehcore.policies.myopic import FAINTEST, play_myopic
from ehcore.policies.records import Records
from ehcore.policies.turns import best_snr, snr_for_yield

# Searches halve a range of logarithms that holds every rate, harvest phase and price of time.
_LOWEST_LOG, _HIGHEST_LOG, _HALVINGS = 2.5 * math.log(FAINTEST), 6.0, 52
_CLOSE = 1e-9


def solve_kang(run: Run) -> None:
    charge_mj = np.zeros(run.scenario.harvest_mj.shape)
    charge_mj[:, 0] = run.scenario.starting_charge_mj
    play_myopic(run, _find_turns, run.scenario.harvest_mj, charge_mj)


@inner_kernel
def _lay_out_by_price(radios: Records, first: int, time: float, price: float) -> float:
    """Turns from `first` and `time` on that meet the sum-rate's optimality conditions. Returns their end.

    Each ratio y solves ln(1 + y) − (y + gain) / (1 + y) = price, where `gain` is the harvest, or 0 once the
    battery is full. The price of time grows along the slot by what each one gains from waiting.
    """
    for row in range(first, len(radios)):
        radio = radios[row]
        gain = radio.harvest if time < radio.full_at else 0.0
        snr = math.expm1(price + math.log1p(best_snr(gain * math.exp(-price) - math.expm1(-price))))
        price += gain / (1 + snr)
        energy = radio.harvest * min(time, radio.full_at) + radio.charge
        radio.wait, radio.turn = time, energy / (snr + 1e-150)
        time += radio.turn
    return time


@inner_kernel
def _most_in_total(radios: Records, search: bool) -> None:
    """Aim the end of the turns at the slot's, first by the length of the harvest phase, at price 0.

    If that phase is empty, or the end jumps where a turn starts just as its battery fills, the next aim
    is the price from that turn on.
    """
    first, aim_phase = int(np.int64(0)), True  # A literal 0 would compile the layout twice.
    while True:
        low, high, end = _LOWEST_LOG, _HIGHEST_LOG, 0.0
        for step in range(_HALVINGS + 1 if search else 1):
            # A higher aim ends sooner. The last step settles on the side that ends late.
            aim = (low + high) / 2 if step < _HALVINGS else low
            time, price = radios[first].wait, math.exp(aim)
            if aim_phase:
                time, price = math.exp(_LOWEST_LOG + _HIGHEST_LOG - aim) if search else 1.0, 0.0
            end = _lay_out_by_price(radios, first, time, price)
            low, high = (aim, high) if end > 1 else (low, aim)
        if not search or end < 1 + _CLOSE:
            break
        if not (aim_phase and high == _HIGHEST_LOG):
            first += not aim_phase
            while first < len(radios) and not 1 <= radios[first].wait / radios[first].full_at < 1 + _CLOSE:
                first += 1
            if first == len(radios):
                break
        aim_phase = False
    for radio in radios:
        radio.wait, radio.turn = radio.wait / end, radio.turn / end


@inner_kernel
def _lay_out_by_rate(radios: Records, last: int, rate: float) -> float:
    """The earliest end of turns that earn `rate` each, up to `last`. One may start late to end sooner."""
    time = 0.0
    for row in range(last + 1):
        radio = radios[row]
        if radio.harvest + radio.charge == 0:
            continue
        snr = best_snr(radio.harvest)
        if snr > 0:
            best_wait = (rate * snr / math.log1p(snr) - radio.charge) / radio.harvest
            time = max(time, min(best_wait, radio.full_at))
        energy = radio.harvest * min(time, radio.full_at) + radio.charge
        least_snr = snr if time < radio.full_at else 0.0
        if least_snr == 0 and rate >= energy:
            return math.inf
        radio.wait, radio.turn = time, rate / math.log1p(snr_for_yield(rate / energy, least_snr))
        time += radio.turn
    return time


@inner_kernel
def _fairest(radios: Records, search: bool) -> None:
    """Leximin. The last turns set the worst rate. Those before a late start share the time to spare."""
    deadline, next_wait = 1.0, math.inf
    for last in range(len(radios) - 1, -1, -1):
        radio = radios[last]
        if radio.harvest + radio.charge == 0:
            continue
        if next_wait == math.inf or (search and radio.wait + radio.turn < next_wait):
            low, high = _LOWEST_LOG, _HIGHEST_LOG
            for step in range(_HALVINGS + 1 if search else 1):
                aim = (low + high) / 2 if step < _HALVINGS else low
                end = _lay_out_by_rate(radios, last, math.exp(aim) if search else 1.0)
                low, high = (aim, high) if end <= deadline else (low, aim)
        next_wait, end = radio.wait, radio.wait + radio.turn
        radio.wait, radio.turn = radio.wait / end * deadline, radio.turn / end * deadline
        deadline = radio.wait


@kernel
def _find_turns(by_slot: Records, first_slot: int, end_slot: int, fair: bool, capped: bool) -> None:
    for slot in range(first_slot, end_slot):
        radios, search = by_slot[slot], capped or slot == 0
        if fair:
            _fairest(radios, search)
        else:
            _most_in_total(radios, search)
