"""The lessons: a scenario that shows one effect, a question to ask first, and something to try next."""

from collections.abc import Callable
from typing import NamedTuple

from ehcore.methods.solving import solve
from ehcore.model.arguments import Cancel
from ehcore.model.result import Objective, Result
from ehcore.model.scenario import Scenario
from ehcore.model.settings import Settings
from ehcore.model.wording import verdict
from ehcore.teaching import effects


class Lesson(NamedTuple):
    title: str
    settings: Settings
    question: str
    measure: Callable[[Scenario, effects.Optimise], effects.Effect]
    try_next: str


# The keys appear in links, so they must not change.
LESSONS = {
    "near-far": Lesson(
        "Near and far",
        Settings(distance_m=(3, 12), path_loss_exponent=3),
        "One radio is four times as far from the receiver as the other. If we want the most data in total, "
        "does the far one get to transmit at all?",
        effects.near_and_far,
        "Raise the path-loss exponent α towards 4, or bring Tx2 closer.",
    ),
    "fairness": Lesson(
        "The price of fairness",
        Settings(distance_m=(4, 10), path_loss_exponent=3),
        "Suppose we serve the weakest radio as well as we can. How much of the total do we give up?",
        effects.price_of_fairness,
        "Move the two radios to the same distance, and watch the price.",
    ),
    "saving": Lesson(
        "Saving for later",
        Settings(slots=12, noise_dbm=-5, seed=3),
        "It is a radio's turn, and its battery is charged. Should it ever keep the energy?",
        effects.saving,
        "Under More settings, lower the noise to −30 dBm: strong signals gain less from saving.",
    ),
    "estimate": Lesson(
        "A poor channel estimate",
        Settings(epsilon=0.5),
        "Each channel estimate may be off by up to ε. What rate can we promise, and how close to that "
        "promise will real channels come?",
        effects.poor_estimate,
        "Slide ε to 0 and then to 1. Which slots become useless first?",
    ),
    "crowd": Lesson(
        "More radios than slots",
        Settings(transmitters=6, slots=4, path_loss_exponent=3),
        "Six radios share four slots. What is the best minimum rate, and which schedule is fairest?",
        effects.crowd,
        "Raise the number of slots M to 6, and then to 12.",
    ),
    "battery": Lesson(
        "A small battery",
        Settings(slots=12, battery_mj=2.5, noise_dbm=-15),
        "Each battery holds 2.5 mJ, about one slot's harvest. How much rate does that cost?",
        effects.small_battery,
        "Under More settings, raise the capacity until the loss is below 1%.",
    ),
    "future": Lesson(
        "Not knowing the future",
        Settings(slots=12, noise_dbm=-20),
        "The optimum knows every future channel and arrival. How close can a radio get that does not?",
        effects.unknown_future,
        "Under More settings, try other seeds: one draw can be lucky or unlucky.",
    ),
}


def explain(key: str, scenario: Scenario, time_limit: float, cancel: Cancel | None = None) -> effects.Effect:
    """Measure a lesson's effect in any scenario. The text says so if an optimum is not proven."""
    results: list[Result] = []

    def optimise(variant: Scenario, objective: Objective) -> Result:
        results.append(solve(variant, objective, time_limit=time_limit, cancel=cancel))
        return results[-1]

    effect = LESSONS[key].measure(scenario, optimise)
    loosest = max(results, key=lambda result: result.gap or 0.0)
    if loosest.status == "optimal":
        return effect
    return effect._replace(text=f"{effect.text} (These schedules are the best found: {verdict(loosest)}.)")
