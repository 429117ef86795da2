"""The lessons: a scenario that shows one effect, a question to ask first, and something to try next."""

import math
from collections.abc import Callable
from typing import NamedTuple

import plotly.graph_objects as go

from ehcore.methods.solving import solve
from ehcore.model.arguments import Cancel
from ehcore.model.result import Objective, Result
from ehcore.model.scenario import Scenario
from ehcore.model.settings import Settings
from ehcore.model.wording import verdict
from ehcore.plots.slots import plot_inputs
from ehcore.teaching import classics, effects


class Lesson(NamedTuple):
    title: str
    settings: Settings
    question: str
    choices: dict[str, float]
    """Answers to offer, each with the least value of the measure `asks` at which it is the right one."""
    asks: str
    measure: Callable[[Scenario, effects.Optimise], effects.Effect]
    try_next: str
    picture: Callable[[Scenario], go.Figure] = plot_inputs
    """The set-up, which gives nothing away and solves nothing."""


_ANY = -math.inf
_SOME = 1e-6

# The keys appear in links, so they must not change.
# fmt: off
LESSONS = {
    "near-far": Lesson(
        "Near and far",
        Settings(distance_m=(3, 12), path_loss_exponent=3),
        "One radio is four times as far from the receiver as the other. If we want the most data in total, "
        "does the far one get to transmit at all?",
        {"Never": _ANY, "In under half of the slots": _SOME, "In half of them or more": 0.5},
        "far_share",
        effects.near_and_far,
        "Raise the path-loss exponent α towards 4, or bring Tx2 closer.",
    ),
    "fairness": Lesson(
        "The price of fairness",
        Settings(distance_m=(4, 10), path_loss_exponent=3),
        "Suppose we serve the weakest radio as well as we can. How much of the total do we give up?",
        {"Under 10%": _ANY, "10 to 40%": 0.1, "Over 40%": 0.4},
        "price",
        effects.price_of_fairness,
        "Move the two radios to the same distance, and watch the price.",
    ),
    "saving": Lesson(
        "Saving for later",
        Settings(slots=12, noise_dbm=-5, seed=3),
        "It is a radio's turn, and its battery is charged. Should it ever keep the energy?",
        {"No, never": _ANY, "Yes, but it matters by under 5%": _SOME, "Yes, it matters more": 0.05},
        "loss",
        effects.saving,
        "Under More settings, lower the noise to −30 dBm: strong signals gain less from saving.",
    ),
    "estimate": Lesson(
        "A poor channel estimate",
        Settings(epsilon=0.5),
        "Each channel estimate may be off by up to ε. How much of the rate do we give up, if what we "
        "promise must hold for every such error?",
        {"Under 20%": _ANY, "20 to 60%": 0.2, "Over 60%": 0.6},
        "loss",
        effects.poor_estimate,
        "Slide ε to 0 and then to 1. Which slots become useless first?",
    ),
    "crowd": Lesson(
        "More radios than slots",
        Settings(transmitters=6, slots=4, path_loss_exponent=3),
        "Six radios share four slots. Next to the sum-rate schedule, what minimum rate does max-min reach?",
        {"Zero, and it is no fairer": _ANY, "Zero, but it serves more radios": 1, "Above zero": 2},
        "outcome",
        effects.crowd,
        "Raise the number of slots M to 6, and then to 12.",
    ),
    "battery": Lesson(
        "A small battery",
        Settings(slots=12, battery_mj=2.5, noise_dbm=-15),
        "Each battery holds 2.5 mJ, about one slot's harvest. How much rate does that cost?",
        {"Under 1%": _ANY, "1 to 25%": 0.01, "Over 25%": 0.25},
        "loss",
        effects.small_battery,
        "Under “Battery, radio and weights”, raise the capacity until the loss is below 1%.",
    ),
    "future": Lesson(
        "Not knowing the future",
        Settings(slots=12, noise_dbm=-20),
        "The optimum knows every future channel and arrival. What share of it can radios get that do not?",
        {"Under 50%": _ANY, "50 to 75%": 0.5, "Over 75%": 0.75},
        "share",
        effects.unknown_future,
        "Try other random draws: one draw can be lucky or unlucky.",
    ),
    "taut-string": Lesson(
        "The taut string and the tunnel",
        Settings(
            transmitters=1, slots=19, distance_m=1, slot_s=0.5, noise_dbm=10, initial_energy_mj=10,
            battery_mj=12, harvest_while_transmitting=True,
        ),
        "A lone radio on a steady channel gets its energy in fixed packets, and harvests while it sends. "
        "What it has spent must stay inside this tunnel. What does its best power do over time?",
        {"It stays the same": _ANY, "It only rises": 1, "It falls at times": 2},
        "course",
        classics.taut_string,
        "Lower the initial energy to 7 mJ, and then the capacity too: the lower wall bends the string.",
        classics.empty_tunnel,
    ),
    "bursts": Lesson(
        "Why real radios send in bursts",
        Settings(transmitters=1, slots=12, circuit_mw=4, allow_idle=True, harvest_while_transmitting=True),
        "This radio harvests all the time, 2.5 mW on average. Its circuit draws 4 mW in any slot in which it "
        "sends. How many of the slots should it sleep through?",
        {"None": _ANY, "Up to a third": _SOME, "More than a third": 0.334},
        "idle_share",
        classics.bursts,
        "Under “Battery, radio and weights”, raise the circuit power and watch more slots go idle.",
    ),
    "weights": Lesson(
        "Who matters more",
        Settings(weight=(1, 3), distance_m=(6, 8), noise_dbm=-20),
        "A bit from the farther radio, Tx2, now counts three times as much as one from Tx1. How much of its "
        "rate does Tx1 give up?",
        {"Under 10%": _ANY, "10 to 60%": 0.1, "Over 60%": 0.6},
        "loss",
        classics.who_matters,
        "Under “Battery, radio and weights”, change a weight: the optimum jumps from corner to corner.",
    ),
}
# fmt: on


def set_up(key: str, scenario: Scenario) -> go.Figure:
    """What a class looks at while it predicts."""
    return LESSONS[key].picture(scenario)


def explain(key: str, scenario: Scenario, time_limit: float, cancel: Cancel | None = None) -> effects.Effect:
    """Measure a lesson's effect in any scenario. The text says so if an optimum is not proven."""
    results: list[Result] = []

    def optimise(variant: Scenario, objective: Objective) -> Result:
        results.append(solve(variant, objective, time_limit=time_limit, cancel=cancel))
        return results[-1]

    lesson = LESSONS[key]
    effect = lesson.measure(scenario, optimise)
    measured = effect.measures.get(lesson.asks, math.nan)
    reached = [choice for choice, least in lesson.choices.items() if measured >= least]
    effect = effect._replace(answer=reached[-1] if reached else None)
    loosest = max(results, key=lambda result: result.gap or 0.0)
    if loosest.status == "optimal":
        return effect
    return effect._replace(text=f"{effect.text} (These schedules are the best found: {verdict(loosest)}.)")
