"""Leximin: of two sets of rates the fairer has the higher weakest rate, then the higher next, and so on."""

from ehcore.engine.compiled import inner_kernel, kernel
from ehcore.model.arrays import Floats

TIE = 1e-11
"""Rates closer than this, relatively, differ only by rounding."""


@inner_kernel
def is_fairer(ranked: Floats, other: Floats, count: int) -> bool:
    """Compares the first `count` rates of each, which must be in ascending order."""
    for rank in range(count):
        if abs(ranked[rank] - other[rank]) > TIE * abs(other[rank]):
            return ranked[rank] > other[rank]
    return False


@inner_kernel
def insert_ranked(ranked: Floats, count: int, rate: float, merged: Floats) -> None:
    """Put `rate` in its place among `count` ascending rates. `merged` may be `ranked` itself."""
    for rank in range(count - 1, -1, -1):
        merged[rank + 1], rate = max(ranked[rank], rate), min(ranked[rank], rate)
    merged[0] = rate


@kernel
def fairest(candidates: Floats) -> int:
    """The first of the fairest among rows of ascending rates."""
    best = 0
    for index in range(1, len(candidates)):
        if is_fairer(candidates[index], candidates[best], candidates.shape[1]):
            best = index
    return best
