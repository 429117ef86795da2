"""Measured traces: file → layout → times and values → `Samples` → `Trace` → `Scenario`."""
