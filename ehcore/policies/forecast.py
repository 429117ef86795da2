"""What the online policy may assume about the slots to come. Nothing here looks ahead."""

import math
from typing import NamedTuple

import numpy as np

from ehcore.model.arrays import Floats
from ehcore.model.scenario import Scenario

# Early estimates lean on the network's mean and on Rayleigh's spread, as if on this many more samples.
_PRIOR_SAMPLES = 4
# The network's mean may not differ by more than this factor, since transmitters need not be alike.
_MOST_PULL = 3.0


class Forecast(NamedTuple):
    """K × M: column i is what is expected of each later slot, as seen from slot i."""

    mean_gain: Floats
    """The mean signal-to-noise ratio for 1 mJ spent over a slot."""
    gain_spread: Floats
    """Its standard deviation."""
    harvest_mj: Floats


def forecast(scenario: Scenario) -> Forecast:
    """The true statistics where the scenario names them, else running estimates."""
    path_gain = scenario.distance_m**-scenario.path_loss_exponent / 10 ** (scenario.noise_dbm / 10)
    scale = np.full(scenario.fading_gain.shape, path_gain[:, None] / scenario.slot_s)
    if scenario.arrival_range_mj is not None:
        mean, spread = _rayleigh_moments(scenario.epsilon)
        harvest_mj = np.full(scale.shape, sum(scenario.arrival_range_mj) / 2)
        return Forecast(mean * scale, spread * scale, harvest_mj)
    means, spreads = _running_moments(scenario.snr_per_mw / path_gain[:, None])
    # A slot's arrival is known only once it is over. Until the first, the charge is the only hint of scale.
    harvest_mj = np.empty(scale.shape)
    harvest_mj[:, 0] = scenario.starting_charge_mj
    harvest_mj[:, 1:] = _running_mean(scenario.harvest_mj[:, :-1])
    return Forecast(means * scale, spreads * scale, harvest_mj)


def _rayleigh_moments(epsilon: float) -> tuple[float, float]:
    """The mean and standard deviation of max(|g| − ε, 0)², where |g|² is exponential with mean 1."""
    # tail_n is the integral of uⁿ·exp(−(u + ε)²) over u ≥ 0.
    tail_0 = math.sqrt(math.pi) / 2 * math.erfc(epsilon)
    tail_1 = math.exp(-(epsilon**2)) / 2 - epsilon * tail_0
    tail_3 = tail_1 - epsilon * (tail_0 / 2 - epsilon * tail_1)
    mean = max(2 * tail_1, 0.0)
    return mean, math.sqrt(max(4 * tail_3 - mean**2, 0.0))


def _running_mean(samples: Floats) -> Floats:
    counts = np.arange(1, samples.shape[1] + 1)
    own = samples.cumsum(axis=1) / counts
    network = np.clip(own.mean(axis=0), own / _MOST_PULL, own * _MOST_PULL)
    return own + (network - own) * (_PRIOR_SAMPLES / (counts + _PRIOR_SAMPLES))


def _running_moments(samples: Floats) -> tuple[Floats, Floats]:
    counts = np.arange(1, samples.shape[1] + 1)
    mean = _running_mean(samples)
    scatter = np.maximum((samples**2).cumsum(axis=1) - samples.cumsum(axis=1) ** 2 / counts, 0.0)
    return mean, np.sqrt((scatter + _PRIOR_SAMPLES * mean**2) / (counts - 1 + _PRIOR_SAMPLES))
