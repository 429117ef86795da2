"""What the online policy expects of the slots to come. Nothing here looks ahead.

Gains are taken to be alike in every slot, and Rayleigh of unit power until the past says otherwise. Arrivals
follow a seasonal model: each slot brings the mean of the same phase in recent cycles, times today's anomaly,
which fades as an AR(1) process. The cycle's length comes from the past's difference function, as in the YIN
pitch detector. Without a cycle the seasonal mean is the running mean.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ehcore.model.arrays import Floats, Ints
from ehcore.model.scenario import Scenario

# Early estimates lean on the network's mean and on Rayleigh's spread, as if on this many more samples.
_PRIOR_SAMPLES = 4
# The network's mean may not differ by more than this factor, since transmitters need not be alike.
_MOST_PULL = 3.0
# The odds that fading gains have a mean of 1, against a mean in any one band of a factor e: for the network,
# and then for each of its transmitters. Higher odds help a short run, unless its gains are off by a little.
_NETWORK_ODDS, _TRANSMITTER_ODDS = 10.0, 100.0
_TINY = 1e-30

# The model is first fitted after this many slots, then whenever the past has grown by this share or by this
# many slots. Fitting more often finds a cycle sooner, and takes longer.
_FIRST_FIT, _REFIT_GROWTH, _MOST_SLOTS_PER_FIT = 12, 0.15, 512
# The fit reads only the transmitters that have harvested most, so its cost does not grow with K.
_FITTED_TRANSMITTERS = 4
# A cycle must explain this share of the variance, or its seasonal means would mostly add noise.
_LEAST_DIP = 0.15
# Standard errors by which persistence must stand out. Fewer would find it sooner, and in noise too.
_SIGNIFICANCE = 2.0
# A period may be this share of the past, which leaves the rest to confirm it.
_LONGEST_LAG = 0.8
# A stretch with less than this share of the whole variance is flat.
_FLAT_VARIANCE = 0.01
# A multiple of the period must match this much better than the period to be chosen.
_MULTIPLE_MARGIN = 0.1
# More cycles average out more weather; fewer follow the seasons better.
_CYCLES_AVERAGED = 10
# An anomaly is measured against the expected arrival plus this share of the mean, so that dusk is not news.
_ANOMALY_DAMPING = 0.2
# Horizons reach past the next bottleneck of a cycle, or until an anomaly has faded.
_CYCLES_AHEAD, _TIME_CONSTANTS_AHEAD = 1.5, 3.0
# Each horizon is longer than the last by this share. Finer steps place dawn better, and take longer.
_HORIZON_GROWTH = 0.125


class HarvestForecast(NamedTuple):
    """For a stretch of S slots, what is expected as each one begins."""

    slots: slice
    horizons: Ints
    """H rising numbers of slots, from 1. There is only that one if arrivals show no pattern."""
    total_mj: Floats
    """S × K × H: the arrivals within each horizon, which starts with the slot itself."""
    mean_mj: Floats
    """S × K: the arrival per slot in the long run."""


def gain_moments(scenario: Scenario) -> tuple[Floats, Floats]:
    """K × M: the mean and the standard deviation of `snr_per_mw`, up to and including each slot."""
    epsilon = scenario.epsilon
    # The mean of max(|g| − ε, 0)² under Rayleigh fading of unit power.
    nominal = max(math.exp(-(epsilon**2)) - epsilon * math.sqrt(math.pi) * math.erfc(epsilon), _TINY)
    scale = nominal * scenario.path_gain[:, None]
    fading = scenario.snr_per_mw / scale
    counts, sums = np.arange(1, scenario.slots + 1), fading.cumsum(axis=1)
    mean = _running_mean(fading)
    network = _chance_of_unit_mean(sums.sum(axis=0), len(fading) * counts, _NETWORK_ODDS)
    mean += (1 - mean) * network * _chance_of_unit_mean(sums, counts, _TRANSMITTER_ODDS)
    scatter = np.maximum((fading**2).cumsum(axis=1) - sums**2 / counts, 0.0)
    return scale * mean, scale * np.sqrt((scatter + _PRIOR_SAMPLES * mean**2) / (counts - 1 + _PRIOR_SAMPLES))


def _chance_of_unit_mean(sums: Floats, counts: Ints, prior_odds: float) -> Floats:
    """By Bayes' factor for exponential samples: a mean of 1, against a log-uniform one."""
    log_gammas = np.array([math.lgamma(count) for count in counts.tolist()])
    log_odds = math.log(prior_odds) + counts * np.log(sums + _TINY) - sums - log_gammas
    return (1 + np.tanh(log_odds / 2)) / 2


def harvest_forecasts(scenario: Scenario) -> Iterator[HarvestForecast]:
    """One forecast for each fit of the model. A slot's arrival is known only once the slot is over."""
    harvest_mj = scenario.harvest_mj
    # Until the first arrival, the charge is the only hint of scale.
    mean_mj = np.column_stack((scenario.starting_charge_mj, _running_mean(harvest_mj[:, :-1])))
    start = 0
    while start < scenario.slots:
        length = min(1 + int(_REFIT_GROWTH * start), _MOST_SLOTS_PER_FIT) if start else _FIRST_FIT
        slots = slice(start, min(start + length, scenario.slots))
        yield _forecast(harvest_mj[:, : slots.stop - 1], mean_mj, slots)
        start = slots.stop


def find_period(past_mj: Floats) -> int | None:
    """The number of slots after which the rows repeat, if they clearly do."""
    count = past_mj.shape[1]
    past = _standardised(past_mj)
    lags = np.arange(1, int(_LONGEST_LAG * count))
    pairs = count - lags
    size = 2 << count.bit_length()
    products = np.fft.irfft((np.abs(np.fft.rfft(past, size)) ** 2).sum(axis=0))[lags]
    sums, squares = past.cumsum(axis=1), (past**2).sum(axis=0).cumsum()
    energy = squares[pairs - 1] + squares[-1] - squares[lags - 1]
    scatter = energy - (sums[:, pairs - 1] ** 2 + sums[:, lags - 1] ** 2).sum(axis=0) / pairs
    # 0 where the past repeats itself, and 1 where it is unrelated, or flat: two nights prove nothing.
    flat = _FLAT_VARIANCE * pairs
    difference = (energy - 2 * products + flat) / (scatter + flat)
    # A smooth signal resembles itself at every short lag, so a period must beat the lags before it.
    dips = difference * lags / difference.cumsum()
    # The best of n lags stands about √(2·ln n) standard errors out by chance.
    scores = dips + np.maximum(np.sqrt(2 * np.log(len(lags)) / pairs), _LEAST_DIP)
    if scores.min() >= 1:
        return None
    first = int(np.argmax(scores < min(scores.min() + _MULTIPLE_MARGIN, 1)))
    return int(lags[first + dips[first : first * 3 // 2 + 1].argmin()])


def _forecast(harvest_mj: Floats, mean_mj: Floats, slots: slice) -> HarvestForecast:
    now = np.arange(slots.start, slots.stop)
    steady = HarvestForecast(slots, np.ones(1, np.int64), *_by_slot(mean_mj[:, now, None], mean_mj[:, now]))
    if not slots.start:
        return steady
    fitted = np.argsort(-mean_mj[:, slots.start], kind="stable")[:_FITTED_TRANSMITTERS]
    past_mj = harvest_mj[fitted, : slots.start]
    period = find_period(past_mj)
    if period is None:
        persistence = _persistence(past_mj - past_mj.mean(axis=1, keepdims=True))
        if persistence == 0:
            return steady
        horizons = _horizons(min(_TIME_CONSTANTS_AHEAD / (1 - persistence), slots.start))
        usual_mj = long_run_mj = mean_mj[:, now]
        total_mj = long_run_mj[..., None] * horizons
    else:
        horizons = _horizons(_CYCLES_AHEAD * period)
        seasonal_mj = _seasonal_means(harvest_mj, period)
        persistence = _persistence((past_mj - seasonal_mj[fitted, : slots.start])[:, period:])
        # Entry i sums the stretch's first i slots. From any slot, only one cycle ahead rests on the past.
        running_mj = np.pad(seasonal_mj[:, slots.start :], ((0, 0), (1, 0))).cumsum(axis=1)
        steps = now - slots.start
        usual_mj = seasonal_mj[:, now - 1]
        long_run_mj = (running_mj[:, steps + period] - running_mj[:, steps]) / period
        cycles, rest = np.divmod(horizons, period)
        total_mj = running_mj[:, steps[:, None] + rest] - running_mj[:, steps, None]
        total_mj += long_run_mj[..., None] * (cycles * period)
    scale_mj = usual_mj + _ANOMALY_DAMPING * long_run_mj
    anomaly = (harvest_mj[:, now - 1] - usual_mj) / np.where(scale_mj > 0, scale_mj, np.inf)
    within_mj = np.maximum(np.diff(total_mj, prepend=0.0), 0.0)
    within_mj *= 1 + anomaly[..., None] * persistence**horizons
    return HarvestForecast(slots, horizons, *_by_slot(within_mj.cumsum(axis=2), long_run_mj))


def _seasonal_means(harvest_mj: Floats, period: int) -> Floats:
    """For each slot, and one cycle more, the mean of the same phase in the cycles before it."""
    count, known = harvest_mj.shape
    cycles = known // period + 2
    delayed_mj = np.zeros((count, cycles * period))
    delayed_mj[:, period : period + known] = harvest_mj
    sums_mj = delayed_mj.reshape(count, cycles, period).cumsum(axis=1)
    sums_mj[:, _CYCLES_AVERAGED:] -= sums_mj[:, :-_CYCLES_AVERAGED].copy()
    return (sums_mj / np.arange(cycles).clip(1, _CYCLES_AVERAGED)[:, None]).reshape(count, -1)


def _persistence(residuals_mj: Floats) -> float:
    """How much of one slot's residual is still there in the next, or 0 if that could be chance."""
    residuals = _standardised(residuals_mj)
    products = (residuals[:, 1:] * residuals[:, :-1]).sum()
    correlation = products / ((residuals**2).sum() or 1.0)
    return float(correlation) if correlation > _SIGNIFICANCE / np.sqrt(residuals.shape[1]) else 0.0


def _standardised(rows: Floats) -> Floats:
    """With mean 0 and variance 1. A row that is steady but for rounding becomes 0."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    spread = np.sqrt((centred**2).mean(axis=1, keepdims=True))
    return centred / np.where(spread > 1e-9 * np.abs(rows[:, :1]), spread, np.inf)


def _horizons(reach: float) -> Ints:
    horizons = [1]
    while horizons[-1] < reach:
        horizons.append(horizons[-1] + 1 + int(_HORIZON_GROWTH * horizons[-1]))
    return np.array(horizons, np.int64)


def _by_slot(total_mj: Floats, mean_mj: Floats) -> tuple[Floats, Floats]:
    return total_mj.swapaxes(0, 1).copy(), mean_mj.T.copy()


def _running_mean(samples: Floats) -> Floats:
    counts = np.arange(1, samples.shape[1] + 1)
    own = samples.cumsum(axis=1) / counts
    network = np.clip(own.mean(axis=0), own / _MOST_PULL, own * _MOST_PULL)
    return own + (network - own) * (_PRIOR_SAMPLES / (counts + _PRIOR_SAMPLES))
