"""Output under the code pages that Windows gives to a redirected stream."""

import contextlib
import io
import sys

import pytest

from ehcore.cli.main import main
from ehcore.cli.terminal import print_line


def redirected(monkeypatch, encoding, action):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    with contextlib.suppress(SystemExit):
        action()
    stream.flush()
    return stream.buffer.getvalue().decode(encoding)


@pytest.mark.parametrize(
    ("encoding", "shown"),
    [
        ("utf-8", "−30 dBm, α ≤ 2 × 4, é東"),
        ("cp1252", r"-30 dBm, alpha <= 2 × 4, é\u6771"),
        ("ascii", r"-30 dBm, alpha <= 2 x 4, \xe9\u6771"),
    ],
)
def test_symbols_are_spelt_out_only_where_the_encoding_lacks_them(monkeypatch, encoding, shown):
    assert redirected(monkeypatch, encoding, lambda: print_line("−30 dBm, α ≤ 2 × 4, é東")).strip() == shown


@pytest.mark.parametrize("command", ["solve", "generate", "sweep", "figures", "claims", "trace"])
def test_help_is_readable_in_a_legacy_code_page(monkeypatch, command):
    text = redirected(monkeypatch, "cp1252", lambda: main([command, "--help"]))
    assert "usage" in text
    assert "\\u" not in text
