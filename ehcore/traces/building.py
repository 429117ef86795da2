"""A scenario from traces, with random draws for whatever was not measured."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ehcore.errors import InputError
from ehcore.io.notices import OnNotice, deliver
from ehcore.model.arguments import check_kind
from ehcore.model.scenario import Scenario
from ehcore.model.settings import Settings, generate_scenario
from ehcore.traces.findings import counted
from ehcore.traces.trace import Trace, unmeasured_slots
from ehcore.traces.units import Kind

Traces = Trace | Sequence[Trace | None] | None


def scenario_from_traces(
    settings: Settings, *, harvest: Traces = None, channel: Traces = None, on_notice: OnNotice | None = None
) -> Scenario:
    """Resample traces to the slots of `settings`, which also give the radio and the battery.

    `harvest` and `channel` each take one trace for all transmitters, or a list with one per transmitter.
    Where there is None, the values are those that `generate_scenario(settings)` draws.
    """
    check_kind("settings", settings, Settings)
    drawn = generate_scenario(settings)
    grids = {"harvest": drawn.harvest_mj.copy(), "channel": drawn.fading_gain.copy()}
    distances_m = drawn.distance_m.copy()
    notices: list[str] = []
    given: dict[Kind, Traces] = {"harvest": harvest, "channel": channel}
    for kind, traces in given.items():
        by_label = dict(zip(drawn.labels, _one_each(kind, traces, settings.transmitters), strict=True))
        for index, (label, trace) in enumerate(by_label.items()):
            if trace is None:
                continue
            grids[kind][index] = trace.per_slot(settings.slot_s, settings.slots)
            if empty := int(unmeasured_slots(trace, settings.slot_s, settings.slots).sum()):
                notices.append(f"The {kind} of {label} has no reading in {counted(empty, 'slot')}.")
            if trace._has_path_loss:
                distances_m[index] = 1.0
        notices += _notices(kind, by_label, settings)
    scenario = replace(
        drawn,
        harvest_mj=grids["harvest"],
        fading_gain=grids["channel"],
        distance_m=distances_m,
        arrival_range_mj=drawn.arrival_range_mj if harvest is None and channel is None else None,
    )
    deliver(notices, on_notice)
    return scenario


def _one_each(kind: Kind, traces: Traces, transmitters: int) -> list[Trace | None]:
    each: list[Any] = list(traces) if isinstance(traces, list | tuple) else [traces] * transmitters
    if len(each) != transmitters:
        raise InputError(
            f"Give one {kind} trace for all transmitters, or one each: {transmitters}, not {len(each)}."
        )
    for trace in each:
        if not isinstance(trace, Trace | None):
            raise InputError(f"{kind} takes traces from read_trace, not {type(trace).__name__}.")
        if trace and trace.kind != kind:
            raise InputError(f"{trace.name} was read as a {trace.kind}, not a {kind}. Set kind or quantity.")
    return each


def _notices(kind: Kind, by_label: dict[str, Trace | None], settings: Settings) -> list[str]:
    notices = []
    if random := ", ".join(label for label, trace in by_label.items() if trace is None):
        uniform = f"uniform from {settings.harvest_min_mj:g} to {settings.harvest_max_mj:g} mJ"
        law = uniform if kind == "harvest" else "Rayleigh fading"
        notices.append(f"The {kind} of {random} is drawn at random: {law}, seed {settings.seed}.")
    if whole := ", ".join(label for label, trace in by_label.items() if trace and trace._has_path_loss):
        scale = " epsilon is an error in the root of that gain, so keep it small." * (settings.epsilon > 0)
        notices.append(f"The measured gain of {whole} includes path loss, so distance_m is 1.{scale}")
    return notices
