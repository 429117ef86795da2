"""The arguments that the public functions share, and their checks."""

import math
from typing import Protocol

from ehcore.errors import InputError
from ehcore.model.parameters import Parameter

DEFAULT_TIME_LIMIT_S = 10.0
DEFAULT_GAP = 1e-6

TIME_LIMIT = Parameter(
    "time_limit", "time-limit", "Time limit", "s", "How long each solve may take.", 0, math.inf
)
GAP = Parameter("gap", "gap", "Gap", "", "The relative gap that counts as proven.", 0, 1)


class Cancel(Protocol):
    """Anything like a `threading.Event`."""

    def is_set(self) -> bool: ...


def check_kind(name: str, value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise InputError(f"{name} must be a {kind.__name__}, not {type(value).__name__}.")


def check_hooks(progress: object, cancel: object) -> None:
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function, not {type(progress).__name__}.")
    if cancel is not None and not hasattr(cancel, "is_set"):
        raise InputError(f"cancel must be like a threading.Event, not {type(cancel).__name__}.")
