"""Means over realisations, and functions of them, with 95% confidence intervals."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from ehcore.model.arrays import Floats

CONFIDENCE = 0.95


@dataclass(frozen=True, eq=False)
class Estimate:
    """An array of estimates that remembers what each realisation adds to their errors.

    Differences are therefore paired, as common random numbers allow, and ratios follow the delta method.
    """

    value: Floats
    errors: Floats
    """One more axis than `value`, over realisations. The root of its sum of squares is the standard error."""
    count: Floats

    @classmethod
    def mean_of(cls, samples: Floats) -> "Estimate":
        """The mean along the last axis, leaving out NaN."""
        present = ~np.isnan(samples)
        count = present.sum(axis=-1).astype(float)
        with np.errstate(invalid="ignore", divide="ignore"):
            value = np.nansum(samples, axis=-1) / count
            deviations = np.where(present, samples - value[..., None], 0.0)
            return cls(value, deviations / np.sqrt(count * (count - 1))[..., None], count)

    @property
    def interval(self) -> tuple[Floats, Floats]:
        """Student's t interval. NaN with fewer than two realisations."""
        half_width = stdtrit(self.count - 1, (1 + CONFIDENCE) / 2) * np.linalg.norm(self.errors, axis=-1)
        return self.value - half_width, self.value + half_width

    def __getitem__(self, index: Any) -> "Estimate":
        return Estimate(self.value[index], self.errors[index], self.count[index])

    def __neg__(self) -> "Estimate":
        return Estimate(-self.value, -self.errors, self.count)

    def __sub__(self, other: "Estimate") -> "Estimate":
        count = np.minimum(self.count, other.count)
        return Estimate(self.value - other.value, self.errors - other.errors, count)

    def __truediv__(self, other: "Estimate") -> "Estimate":
        divisor = np.where(other.value == 0, np.nan, other.value)
        ratio = self.value / divisor
        errors = (self.errors - ratio[..., None] * other.errors) / divisor[..., None]
        return Estimate(ratio, errors, np.minimum(self.count, other.count))

    def pick(self, indices: ArrayLike) -> "Estimate":
        """For each entry, one element of the last axis."""
        return self[(*np.indices(np.shape(indices), sparse=True), indices)]
