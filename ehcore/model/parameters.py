"""One table of every setting: it drives validation, flags, labels, units and help."""

import math
from dataclasses import dataclass
from numbers import Real

from ehcore.errors import InputError

MAX_TRANSMITTERS = 64
MAX_SLOTS = 10_000
# Wide enough for any radio, and narrow enough that no product of inputs overflows a double.
MAX_MAGNITUDE = 1e15


@dataclass(frozen=True)
class Parameter:
    """A setting's names and the closed range that it may take."""

    name: str
    short_name: str
    """The command-line flag and the key in a link."""
    label: str
    unit: str
    help: str
    lowest: float = 0.0
    highest: float = MAX_MAGNITUDE
    whole: bool = False

    @property
    def title(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def requirement(self) -> str:
        """What a valid value is, to follow the words "must be"."""
        if self.whole:
            return f"a whole number from {self.lowest:,.0f} to {self.highest:,.0f}"
        return f"a number from {self.lowest:g} to {self.highest:g}"

    def check(self, value: object, place: str = "") -> float:
        """Return the value as a number, or raise an InputError that names the setting and the place."""
        is_number = isinstance(value, float | int | Real) and not isinstance(value, bool)
        if is_number and self.lowest <= value <= self.highest:  # type: ignore[operator]
            number = float(value)  # type: ignore[arg-type]
            if not self.whole:
                return number
            if number == math.floor(number):
                return int(number)
        shown = str(value) if is_number else repr(value)
        raise InputError(f"{self.name}{place} must be {self.requirement}, not {shown}.")


# fmt: off
PARAMETERS = {parameter.name: parameter for parameter in (
    Parameter("transmitters", "K", "Transmitters K", "",
              "How many radios share the receiver.", 1, MAX_TRANSMITTERS, whole=True),
    Parameter("slots", "M", "Slots M", "",
              "Time slots until the deadline. In each, one radio transmits and the others harvest.",
              1, MAX_SLOTS, whole=True),
    Parameter("path_loss_exponent", "alpha", "Path-loss exponent α", "",
              "Received power falls as distance to the power −α: 2 in free space, about 4 in a city.", 0, 10),
    Parameter("distance_m", "distances", "Distance", "m",
              "From each transmitter to the receiver. Unless set, they are spread evenly out to 10 m.",
              1e-3, 1e9),
    Parameter("slot_s", "tau", "Slot length τ", "s",
              "A longer slot spreads the same energy over more time.", 1e-9, 1e9),
    Parameter("epsilon", "epsilon", "Channel error ε", "",
              "The most that a channel estimate can be off; 0 is perfect knowledge. Rates are worst-case."),
    Parameter("harvest_min_mj", "harvest-min", "Least arrival", "mJ",
              "The energy arriving in a slot is uniform between the least and the greatest arrival."),
    Parameter("harvest_max_mj", "harvest-max", "Greatest arrival", "mJ",
              "The energy arriving in a slot is uniform between the least and the greatest arrival."),
    Parameter("noise_dbm", "noise", "Noise", "dBm",
              "Noise power at the receiver. 10 dB more is ten times the power.", -250, 100),
    Parameter("initial_energy_mj", "initial-energy", "Initial energy", "mJ",
              "The charge in each battery before the first slot."),
    Parameter("battery_mj", "battery", "Battery capacity", "mJ",
              "Energy that arrives at a full battery overflows and is lost. Unlimited unless set."),
    Parameter("max_waste_mj", "max-waste", "Waste cap", "mJ",
              "The most that the network may lose to overflow and to arrivals missed while transmitting."),
    Parameter("pilot_mw", "pilot", "Pilot power", "mW",
              "Each radio first sends a pilot at this power for τ/K seconds, from its initial energy."),
    Parameter("seed", "seed", "Seed", "",
              "Chooses the random fading and arrivals. The same seed gives the same draws.",
              0, 2**32 - 1, whole=True),
    Parameter("fading_gain", "gain", "Fading gain", "",
              "The estimated channel power gain |ĝ|², before path loss."),
    Parameter("harvest_mj", "harvest", "Arriving energy", "mJ",
              "What a transmitter collects in a slot if it does not transmit."),
)}
# fmt: on

ALLOW_IDLE_HELP = "Let a slot stay empty, so that every radio harvests in it."
