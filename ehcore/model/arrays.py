"""Array types used throughout."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

_MOST_SHOWN = 6


def brief_numbers(values: Floats) -> str:
    """The first few, for a repr."""
    more = ", …" if len(values) > _MOST_SHOWN else ""
    return f"[{', '.join(f'{value:.4g}' for value in values[:_MOST_SHOWN])}{more}]"


def dot(left: Floats, right: Floats) -> float:
    """BLAS gives long vectors to its threads, and on a busy machine then waits milliseconds for them."""
    return float(np.einsum("i,i", left.ravel(), right.ravel()))
