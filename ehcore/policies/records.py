"""Tables of named numbers. Kernels compile faster with one of these than with an array per name."""

from typing import Any

import numpy as np

Record = Any
Records = np.ndarray[Any, Any]
"""Python reads a column as `table["name"]`, and a kernel reads a cell as `table[row].name`."""


def record_type(*names: str) -> np.dtype:
    return np.dtype((np.record, [(name, np.float64) for name in names]), align=True)
