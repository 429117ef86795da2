"""Proven-optimal scheduling for energy-harvesting radios.

The names in `__all__` are the public interface. Each is imported on first use, so that
`import ehcore` stays quick.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ehcore.errors import (
        EhcoreError,
        InfeasibleError,
        InputError,
        InputNotice,
        SolverError,
        UnsupportedError,
    )
    from ehcore.experiments.sweeps.result import SweepResult
    from ehcore.experiments.sweeps.running import sweep
    from ehcore.io.scenario_csv import read_scenario, write_scenario
    from ehcore.methods.evaluating import evaluate
    from ehcore.methods.simulating import simulate
    from ehcore.methods.solving import solve
    from ehcore.model.result import Result
    from ehcore.model.scenario import Scenario
    from ehcore.model.settings import Settings, generate_scenario
    from ehcore.plots.notebook import plot_batteries, plot_rates, plot_slots
    from ehcore.policies.episode import Observation
    from ehcore.traces.building import scenario_from_traces
    from ehcore.traces.reading import read_trace
    from ehcore.traces.trace import Trace

_HOMES = {
    "EhcoreError": "errors",
    "InfeasibleError": "errors",
    "InputError": "errors",
    "InputNotice": "errors",
    "Observation": "policies.episode",
    "Result": "model.result",
    "Scenario": "model.scenario",
    "Settings": "model.settings",
    "SolverError": "errors",
    "SweepResult": "experiments.sweeps.result",
    "Trace": "traces.trace",
    "UnsupportedError": "errors",
    "evaluate": "methods.evaluating",
    "generate_scenario": "model.settings",
    "plot_batteries": "plots.notebook",
    "plot_rates": "plots.notebook",
    "plot_slots": "plots.notebook",
    "read_scenario": "io.scenario_csv",
    "read_trace": "traces.reading",
    "scenario_from_traces": "traces.building",
    "simulate": "methods.simulating",
    "solve": "methods.solving",
    "sweep": "experiments.sweeps.running",
    "write_scenario": "io.scenario_csv",
}

__all__ = [
    "EhcoreError",
    "InfeasibleError",
    "InputError",
    "InputNotice",
    "Observation",
    "Result",
    "Scenario",
    "Settings",
    "SolverError",
    "SweepResult",
    "Trace",
    "UnsupportedError",
    "evaluate",
    "generate_scenario",
    "plot_batteries",
    "plot_rates",
    "plot_slots",
    "read_scenario",
    "read_trace",
    "scenario_from_traces",
    "simulate",
    "solve",
    "sweep",
    "write_scenario",
]


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'ehcore' has no attribute {name!r}")
    value = globals()[name] = getattr(importlib.import_module(f"ehcore.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return list(__all__)
