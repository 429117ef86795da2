"""How kernels are compiled and cached."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar, cast

import numba
import numpy as np
import platformdirs

from ehcore.model.battery import next_charge_mj

Function = TypeVar("Function", bound=Callable[..., object])


def _cache_folder() -> Path:
    """A folder named after the source of every kernel.

    Numba only notices changes to a kernel's own file, so after an upgrade it would keep stale copies of
    the kernels that it calls. A folder outside the package also serves a read-only install.
    """
    package = Path(__file__).parents[1]
    digest = hashlib.sha256(f"{package} {numba.__version__}".encode())
    digest.update((package / "model" / "battery.py").read_bytes())
    for folder in ("engine", "solvers", "policies"):
        for path in sorted((package / folder).rglob("*.py")):
            digest.update(path.read_bytes())
    base = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("ehcore")
    return Path(base) / f"kernels-{digest.hexdigest()[:16]}"


CACHE_FOLDER = _cache_folder()
# Without Numba's runtime a kernel cannot allocate, so callers pass in work arrays. In return no call
# counts references, which would otherwise cost more than water-filling a short row.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}

plain_int = cast(Callable[[int], int], np.int64)
"""Wraps a literal in a kernel. Numba would otherwise compile a callee once more for that very number."""


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(CACHE_FOLDER)
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # No folder is writable.
        return numba.njit(**_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = users_folder


def inner_kernel(function: Function) -> Function:
    """Compile a function that only other kernels call. Leaving out Python's entry point compiles faster."""
    return numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)


step_battery = inner_kernel(next_charge_mj)
"""`next_charge_mj`, for kernels."""
