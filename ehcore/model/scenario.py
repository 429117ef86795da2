"""The problem to solve: channels, energy and radio settings."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ehcore.errors import InputError
from ehcore.model.arrays import Floats
from ehcore.model.parameters import PARAMETERS

_SCALARS = ("path_loss_exponent", "noise_dbm", "slot_s", "epsilon", "pilot_mw")


@dataclass(frozen=True, eq=False, init=False)
class Scenario:
    """K transmitters over M slots. The fields are the columns of the scenario CSV; see docs/model.md.

    `fading_gain` and `harvest_mj` are K × M. `distance_m`, `initial_energy_mj` and `battery_mj` take one
    value for all transmitters or one each. A scenario never changes: use `dataclasses.replace`.
    """

    fading_gain: Floats = field(repr=False)
    harvest_mj: Floats = field(repr=False)
    distance_m: Floats
    initial_energy_mj: Floats
    path_loss_exponent: float
    noise_dbm: float
    slot_s: float
    epsilon: float
    battery_mj: Floats
    """Infinite where the battery is unlimited."""
    max_waste_mj: float | None
    allow_idle: bool
    pilot_mw: float
    labels: tuple[str, ...]
    arrival_range_mj: tuple[float, float] | None = field(compare=False)
    """Set when the data are known to be Rayleigh fading and uniform arrivals. Only `online` reads it."""

    def __init__(
        self,
        fading_gain: ArrayLike,
        harvest_mj: ArrayLike,
        *,
        distance_m: ArrayLike = 1.0,
        initial_energy_mj: ArrayLike = 2.0,
        path_loss_exponent: float = 2.0,
        noise_dbm: float = -30.0,
        slot_s: float = 1.0,
        epsilon: float = 0.0,
        battery_mj: ArrayLike | None = None,
        max_waste_mj: float | None = None,
        allow_idle: bool = False,
        pilot_mw: float = 0.0,
        labels: Sequence[str] | None = None,
        arrival_range_mj: tuple[float, float] | None = None,
    ) -> None:
        gains = _as_floats("fading_gain", fading_gain)
        if gains.ndim != 2:
            raise InputError("fading_gain must be a table: one row per transmitter, one column per slot.")
        PARAMETERS["transmitters"].check(gains.shape[0])
        PARAMETERS["slots"].check(gains.shape[1])
        names = _checked_labels(labels, len(gains))
        scalars = zip(_SCALARS, (path_loss_exponent, noise_dbm, slot_s, epsilon, pilot_mw), strict=True)
        capacity_mj = np.inf if battery_mj is None else battery_mj
        uncapped = max_waste_mj is None or np.array_equal(max_waste_mj, np.inf)
        if not np.isscalar(allow_idle) or allow_idle not in (True, False):
            raise InputError(f"allow_idle must be true or false, not {allow_idle!r}.")
        vars(self).update(
            {name: PARAMETERS[name].check(value) for name, value in scalars},
            fading_gain=_checked_array("fading_gain", gains, gains.shape, names),
            harvest_mj=_checked_array("harvest_mj", harvest_mj, gains.shape, names),
            distance_m=_checked_array("distance_m", distance_m, gains.shape[:1], names),
            initial_energy_mj=_checked_array("initial_energy_mj", initial_energy_mj, gains.shape[:1], names),
            battery_mj=_checked_array("battery_mj", capacity_mj, gains.shape[:1], names),
            max_waste_mj=None if uncapped else PARAMETERS["max_waste_mj"].check(max_waste_mj),
            allow_idle=bool(allow_idle),
            labels=names,
            arrival_range_mj=None if arrival_range_mj is None else _checked_range(arrival_range_mj),
        )
        self._check_initial_energy()

    @property
    def transmitters(self) -> int:
        return self.fading_gain.shape[0]

    @property
    def slots(self) -> int:
        return self.fading_gain.shape[1]

    @cached_property
    def has_finite_battery(self) -> bool:
        return bool(self.battery_mj.min() < np.inf)

    @cached_property
    def snr_per_mw(self) -> Floats:
        """K × M worst-case signal-to-noise ratio at 1 mW: the paper's (31), clamped where |ĝ| < ε."""
        gain = self.fading_gain
        if self.epsilon > 0:
            gain = np.maximum(np.sqrt(gain) - self.epsilon, 0.0) ** 2
        return gain * (self.distance_m**-self.path_loss_exponent / 10 ** (self.noise_dbm / 10))[:, None]

    @property
    def pilot_mj(self) -> float:
        return self.pilot_mw * self.slot_s / self.transmitters

    @cached_property
    def starting_charge_mj(self) -> Floats:
        """What each battery holds at the start of slot 1, after the pilots."""
        return np.maximum(self.initial_energy_mj - self.pilot_mj, 0.0)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Scenario):
            return NotImplemented
        names = (item.name for item in fields(self) if item.compare)
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in names)

    def __getstate__(self) -> dict[str, object]:
        """Without the cached tables, so that equal scenarios pickle alike."""
        return {item.name: getattr(self, item.name) for item in fields(self)}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state)
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    def _check_initial_energy(self) -> None:
        energies = zip(self.labels, self.initial_energy_mj.tolist(), self.battery_mj.tolist(), strict=True)
        for label, initial_mj, capacity_mj in energies:
            subject = f"initial_energy_mj of {label} is {initial_mj:g} mJ"
            if initial_mj > capacity_mj:
                raise InputError(f"{subject}, more than its battery_mj of {capacity_mj:g} mJ.")
            if initial_mj < self.pilot_mj * (1 - 1e-12):
                raise InputError(
                    f"{subject}, too little for the pilots, which take {self.pilot_mj:g} mJ "
                    "(pilot_mw × slot_s / transmitters)."
                )


def default_labels(transmitters: int) -> tuple[str, ...]:
    return tuple(f"Tx{number}" for number in range(1, transmitters + 1))


def _checked_labels(labels: Sequence[str] | None, transmitters: int) -> tuple[str, ...]:
    if labels is None:
        return default_labels(transmitters)
    names = tuple(str(label).strip() for label in labels) if isinstance(labels, Iterable) else ()
    if len(names) != transmitters or len(set(names)) != transmitters or not all(names):
        raise InputError(f"labels must be {transmitters} different, non-blank names, one per transmitter.")
    return names


def _as_floats(name: str, values: ArrayLike) -> Floats:
    try:
        if not np.iscomplexobj(values):
            return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must hold numbers only, in rows of equal length.") from None
    raise InputError(f"{name} must be real. For complex channel coefficients g, give abs(g) ** 2.")


def _checked_range(ends_mj: tuple[float, float]) -> tuple[float, float]:
    ends = _as_floats("arrival_range_mj", ends_mj)
    if ends.shape != (2,) or not 0 <= ends[0] <= ends[1] < np.inf:
        raise InputError(f"arrival_range_mj must be the least and the greatest arrival, not {ends_mj!r}.")
    return float(ends[0]), float(ends[1])


def _checked_array(name: str, values: ArrayLike, shape: tuple[int, ...], labels: tuple[str, ...]) -> Floats:
    """A read-only copy of the given shape, with every entry inside the parameter's range."""
    given = _as_floats(name, values)
    if given.ndim and given.shape != shape:
        wanted, found = (" × ".join(map(str, size)) for size in (shape, given.shape))
        raise InputError(f"{name} must have one value or {wanted}, not {found}.")
    array = np.full(shape, given)
    parameter = PARAMETERS[name]
    valid = (array >= parameter.lowest) & (array <= parameter.highest)
    if name == "battery_mj":
        valid |= array == np.inf
    if not valid.all():
        index = tuple(np.argwhere(~valid)[0])
        slot = f" in slot {index[1] + 1}" if len(index) > 1 else ""
        parameter.check(array[index], f" of {labels[index[0]]}{slot}")
    array.flags.writeable = False
    return array
