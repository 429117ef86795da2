"""The battery's step, for one transmitter or for many at once."""

from typing import TypeVar

import numpy as np

from ehcore.model.arrays import Floats

Energy = TypeVar("Energy", float, Floats)


def next_charge_mj(charge_mj: Energy, drawn_mj: Energy, harvested_mj: Energy, capacity_mj: Energy) -> Energy:
    """The charge at the next slot's start. The harvest comes in after the draw; any excess overflows."""
    return np.minimum(charge_mj - drawn_mj + harvested_mj, capacity_mj)
