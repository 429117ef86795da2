"""The calls that workers run. Each takes and returns plain, picklable data."""

import io
from contextlib import suppress
from dataclasses import replace

import ehcore
from dashboard.work.worker import LINE, PROGRESS
from ehcore.experiments import comparison
from ehcore.experiments.frontier import Frontier, find_frontier
from ehcore.model.result import OBJECTIVES, Objective, Result
from ehcore.model.scenario import Scenario
from ehcore.teaching import lessons, walkthrough
from ehcore.teaching.effects import Effect
from ehcore.traces.options import TraceOptions
from ehcore.traces.reading import Inspection, inspect_trace


def prepare_kernels() -> None:
    ehcore.solve(ehcore.generate_scenario())


def prepare_solvers() -> None:
    """Load every library that a solve may need, so that no viewer waits for one."""
    ehcore.solve(ehcore.generate_scenario(ehcore.Settings(slots=3)), method="gbd")


def compare(scenario: Scenario, method: str, time_limit_s: float) -> comparison.Comparison:
    # A file cannot say how its data were drawn. Forgetting it makes a download and its upload agree.
    return comparison.compare(replace(scenario, arrival_range_mj=None), method, time_limit_s, LINE.cancel)


def solve(scenario: Scenario, objective: Objective, method: str, time_limit_s: float) -> Result:
    def report(progress: object) -> None:
        LINE.send(PROGRESS, progress)

    result = ehcore.solve(scenario, objective, method, time_limit_s, progress=report, cancel=LINE.cancel)
    return replace(result, iterations=())  # Large, and not shown.


def explain(lesson: str, scenario: Scenario, time_limit_s: float) -> tuple[str, list[dict]]:
    """The charts travel as dictionaries, because unpickling a figure would validate it again."""
    effect: Effect = lessons.explain(
        lesson, replace(scenario, arrival_range_mj=None), time_limit_s, LINE.cancel
    )
    return effect.text, [chart.to_dict() for chart in effect.charts]


def walk_through(scenario: Scenario, objective: Objective, time_limit_s: float) -> dict[str, Result | str]:
    return walkthrough.walk_through(scenario, objective, time_limit_s, LINE.cancel)


def frontier(scenario: Scenario, known: list[Result], time_limit_s: float) -> tuple[Frontier, list[Result]]:
    """With every policy's result: the known ones, and rounding where it can take the scenario."""
    with suppress(ehcore.UnsupportedError):
        known = [
            *known,
            *(ehcore.solve(scenario, goal, "rounding", cancel=LINE.cancel) for goal in OBJECTIVES),
        ]
    return find_frontier(scenario, known, time_limit_s, LINE.cancel), known


def read_scenario(name: str, data: bytes) -> tuple[Scenario, list[str]]:
    notices: list[str] = []
    return ehcore.read_scenario(_named_file(name, data), on_notice=notices.append), notices


def inspect(name: str, data: bytes, options: TraceOptions) -> Inspection:
    return inspect_trace(_named_file(name, data), options)


def _named_file(name: str, data: bytes) -> io.BytesIO:
    file = io.BytesIO(data)
    file.name = name
    return file
