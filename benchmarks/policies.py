"""Times what a user's own policy pays for, and online over a year: python benchmarks/policies.py

Each figure is the best of repeated runs, for two seconds or more. Exits with status 1 if a target is missed.
"""

import sys
import timeit
from collections.abc import Callable
from dataclasses import replace

import gymnasium
import numpy as np

import ehcore
from ehcore import Settings

SIZES = ((2, 10), (4, 1000), (64, 10_000))
LEAST_STEPS = 500  # Short episodes are drawn this many slots at a time.


def best_s(work: Callable[[], object]) -> float:
    times_s = timeit.repeat(work, number=1, repeat=3)
    while sum(times_s) < 2:
        times_s.append(timeit.timeit(work, number=1))
    return min(times_s)


def slot_us(settings: Settings) -> float:
    """With a policy that does nothing, and with the setting up and the scoring."""
    scenario = ehcore.generate_scenario(settings)
    return 1e6 * best_s(lambda: ehcore.simulate(scenario, lambda now: (0, 1.0))) / settings.slots


def steps_per_s(settings: Settings) -> float:
    """Through Gymnasium's usual wrappers, with every reset."""
    env = gymnasium.make("ehcore.gym:ehcore/Schedule-v0", settings=settings)
    actions = [env.action_space.sample() for _ in range(max(settings.slots, LEAST_STEPS))]

    def play() -> None:
        for action in actions:
            if env.step(action)[2]:
                env.reset()

    env.reset(seed=0)
    return len(actions) / best_s(play)


def main() -> int:
    met = True
    print("| K × M | `simulate`, µs a slot | Environment, steps a second |\n|---|---|---|")
    for transmitters, slots in SIZES:
        settings = Settings(transmitters=transmitters, slots=slots)
        us, rate = slot_us(settings), steps_per_s(settings)
        met &= us < 20 and rate >= 20_000
        print(f"| {transmitters} × {slots:,} | {us:.1f} | {rate:,.0f} |")
    year = ehcore.generate_scenario(Settings(transmitters=4, slots=8760, battery_mj=20))
    year = replace(year, harvest_mj=year.harvest_mj * np.sin(np.arange(8760) * np.pi / 12).clip(0))
    year_s = max(best_s(lambda goal=goal: ehcore.solve(year, goal, "online")) for goal in ("sum", "min"))
    met &= year_s < 5
    print(f"online, 4 × 8,760 with a daily cycle: {year_s:.2f} s")
    print(f"Targets of 20 µs, 20,000 steps and 5 s: {'met' if met else 'MISSED'}")
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
