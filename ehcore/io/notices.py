"""Telling the user what was assumed or ignored."""

import warnings
from collections.abc import Callable, Iterable

from ehcore.errors import InputNotice

OnNotice = Callable[[str], None]


def deliver(notices: Iterable[str], on_notice: OnNotice | None) -> None:
    """Call this straight from a public function, so that a warning points at the user's own line."""
    for notice in notices:
        if on_notice is None:
            warnings.warn(notice, InputNotice, stacklevel=3)
        else:
            on_notice(notice)
