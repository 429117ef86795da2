"""A scenario cut down to a size that a class can follow by eye."""

from dataclasses import replace

from ehcore.model.parameters import SCENARIO_SETTINGS
from ehcore.model.scenario import Scenario


def excerpt(scenario: Scenario, transmitters: int, slots: int) -> Scenario:
    """At most that many of the first transmitters and slots. Each pilot costs what it did before.

    A waste cap speaks of the whole network and horizon, so a part has none.
    """
    is_whole = transmitters >= scenario.transmitters and slots >= scenario.slots
    kept = slice(transmitters)
    own = {
        name: getattr(scenario, name)[kept] for name, row in SCENARIO_SETTINGS.items() if row.per_transmitter
    }
    return replace(
        scenario,
        fading_gain=scenario.fading_gain[kept, :slots],
        harvest_mj=scenario.harvest_mj[kept, :slots],
        max_waste_mj=scenario.max_waste_mj if is_whole else None,
        labels=scenario.labels[kept],
        pilot_mw=scenario.pilot_mw * min(transmitters / scenario.transmitters, 1.0),
        **own,
    )
