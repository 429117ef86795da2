"""Measure the online policy against the offline optimum, and time every baseline.

python benchmarks/baselines.py [--draws N] [--seed S]
"""

import argparse
import secrets
import statistics
import time
from dataclasses import replace

import numpy as np

from ehcore import Scenario, Settings, generate_scenario, solve
from ehcore.errors import UnsupportedError
from ehcore.model.arrays import Floats
from ehcore.model.result import OBJECTIVES, Objective

CASES = {
    "Paper, 2 × 10": Settings(),
    "5 mJ battery": Settings(battery_mj=5),
    "Noise −10 dBm": Settings(noise_dbm=-10),
    "3 × 8": Settings(transmitters=3, slots=8),
}
BASELINES = ("ju-zhang", "kang", "rounding", "online")
# Transmitters, slots and how many draws are timed.
SIZES = ((2, 4, 300), (2, 10, 300), (16, 200, 3), (64, 10_000, 1))


def values(scenarios: list[Scenario], objective: Objective, method: str) -> Floats:
    return np.array([solve(scenario, objective, method).value for scenario in scenarios])


def share_of_optimum(online: Floats, offline: Floats) -> str:
    """The ratio of the means, with its 95% confidence interval by the delta method."""
    ratio = online.mean() / offline.mean()
    standard_error = (online - ratio * offline).std(ddof=1) / offline.mean() / np.sqrt(len(online))
    return f"{100 * ratio:.1f} ± {196 * standard_error:.1f}%"


def print_quality(draws: int, seed: int) -> None:
    print("| Settings | Sum, known | Sum, estimated | Min, known | Min, estimated |\n|---|---|---|---|---|")
    for name, settings in CASES.items():
        known = [generate_scenario(replace(settings, seed=seed), draw) for draw in range(draws)]
        estimated = [replace(scenario, arrival_range_mj=None) for scenario in known]
        cells = [name]
        for objective in OBJECTIVES:
            offline = values(known, objective, "auto")
            cells += [
                share_of_optimum(values(mode, objective, "online"), offline) for mode in (known, estimated)
            ]
        print(f"| {' | '.join(cells)} |")


def median_ms(scenarios: list[Scenario], objective: Objective, method: str) -> float:
    times_ms = []
    for scenario in scenarios:
        started = time.perf_counter()
        solve(scenario, objective, method)
        times_ms.append(1000 * (time.perf_counter() - started))
    return statistics.median(times_ms)


def print_times(seed: int) -> None:
    print(f"| Median ms, sum / min | {' | '.join(BASELINES)} |\n|---|---|---|---|---|")
    for method in BASELINES:
        solve(generate_scenario(), method=method)  # Loads the method, which is not part of a solve.
    for transmitters, slots, draws in SIZES:
        settings = Settings(transmitters=transmitters, slots=slots, seed=seed)
        scenarios = [generate_scenario(settings, draw) for draw in range(draws)]
        cells = [f"{transmitters} × {slots:,}"]
        for method in BASELINES:
            try:
                times_ms = [median_ms(scenarios, objective, method) for objective in OBJECTIVES]
                cells.append(" / ".join(f"{ms:.2f}" if ms < 10 else f"{ms:,.0f}" for ms in times_ms))
            except UnsupportedError:
                cells.append("too large")
        print(f"| {' | '.join(cells)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--draws", type=int, default=2000, help="scenarios per row of the first table")
    parser.add_argument("--seed", type=int, default=secrets.randbits(32), help="fresh unless given")
    arguments = parser.parse_args()
    print(f"online as a share of the offline optimum: {arguments.draws:,} draws, seed {arguments.seed}\n")
    print_quality(arguments.draws, arguments.seed)
    print()
    print_times(arguments.seed)


if __name__ == "__main__":
    main()
