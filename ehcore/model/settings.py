"""Random scenarios: Rayleigh fading and uniform arrivals, from settings and a seed."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from ehcore.errors import InputError
from ehcore.model.arguments import check_kind
from ehcore.model.arrays import Floats
from ehcore.model.parameters import MAX_TRANSMITTERS, PARAMETERS
from ehcore.model.scenario import Scenario

FARTHEST_DEFAULT_M = 10.0


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Everything that a random scenario depends on. The defaults are the paper's (section VIII)."""

    transmitters: int = 2
    slots: int = 10
    path_loss_exponent: float = 2.0
    distance_m: Sequence[float] | None = None
    """One per transmitter. None puts transmitter k at 10·k/K metres."""
    slot_s: float = 1.0
    epsilon: float = 0.0
    harvest_min_mj: float = 0.0
    harvest_max_mj: float = 5.0
    noise_dbm: float = -30.0
    initial_energy_mj: float = 2.0
    battery_mj: float | None = None
    max_waste_mj: float | None = None
    allow_idle: bool = False
    pilot_mw: float = 0.0
    seed: int = 1

    def __post_init__(self) -> None:
        for item in fields(self):
            value = getattr(self, item.name)
            if item.name == "allow_idle" or (value is None and item.default is None):
                continue
            check = PARAMETERS[item.name].check
            if item.name == "distance_m":
                vars(self)[item.name] = tuple(map(check, np.array(value, dtype=object).ravel().tolist()))
            else:
                vars(self)[item.name] = check(value)
        if self.harvest_min_mj > self.harvest_max_mj:
            raise InputError(
                f"harvest_min_mj ({self.harvest_min_mj:g}) is above harvest_max_mj ({self.harvest_max_mj:g})."
            )
        if len(self.distances_m) != self.transmitters:
            raise InputError(
                f"distance_m needs one value per transmitter: {self.transmitters}, "
                f"not {len(self.distances_m)}."
            )

    @property
    def distances_m(self) -> tuple[float, ...]:
        """The distances in force, whether given or spread evenly."""
        if self.distance_m is not None:
            return tuple(self.distance_m)
        return tuple(FARTHEST_DEFAULT_M * k / self.transmitters for k in range(1, self.transmitters + 1))


def generate_scenario(settings: Settings | None = None, realisation: int = 0) -> Scenario:
    """Draw a scenario. The draws depend on the seed and the realisation alone.

    Any other setting therefore shows its own effect, and raising K or M extends the same draws.
    """
    settings = Settings() if settings is None else settings
    check_kind("settings", settings, Settings)
    if not isinstance(realisation, int | np.integer) or realisation < 0:
        raise InputError(f"realisation must be a whole number from 0, not {realisation!r}.")
    fading, arrivals = _uniform_draws(settings.seed, realisation, settings.transmitters, settings.slots)
    least_mj, greatest_mj = settings.harvest_min_mj, settings.harvest_max_mj
    return Scenario(
        fading_gain=-np.log1p(-fading),
        harvest_mj=least_mj + (greatest_mj - least_mj) * arrivals,
        distance_m=settings.distances_m,
        initial_energy_mj=settings.initial_energy_mj,
        path_loss_exponent=settings.path_loss_exponent,
        noise_dbm=settings.noise_dbm,
        slot_s=settings.slot_s,
        epsilon=settings.epsilon,
        battery_mj=settings.battery_mj,
        max_waste_mj=settings.max_waste_mj,
        allow_idle=settings.allow_idle,
        pilot_mw=settings.pilot_mw,
        arrival_range_mj=(least_mj, greatest_mj),
    )


def _uniform_draws(seed: int, realisation: int, transmitters: int, slots: int) -> Floats:
    """2 × K × M numbers in [0, 1). Saved links depend on this layout, so it must never change.

    NumPy keeps a bit generator's raw stream stable across versions, but not `Generator`'s methods.
    """
    stride = 64
    assert stride >= MAX_TRANSMITTERS
    bits = np.random.PCG64([seed, realisation]).random_raw((slots, stride, 2))
    return (bits[:, :transmitters].T >> np.uint64(11)) * 2.0**-53
