"""A comparison as a table to read, and as one HTML report that opens offline."""

from collections.abc import Sequence

import pandas as pd

from ehcore.experiments.comparison import Comparison
from ehcore.model.parameters import PARAMETERS
from ehcore.model.result import OBJECTIVES, Result
from ehcore.model.scenario import Scenario
from ehcore.model.wording import OBJECTIVE_TITLES, POLICY_TERMS, number, verdict
from ehcore.plots.batteries import plot_batteries
from ehcore.plots.html import Block, Code, Heading, html_page
from ehcore.plots.rates import plot_fairness, plot_rates
from ehcore.plots.slots import plot_slots
from ehcore.plots.style import policy_look

_SHARED = (
    "transmitters",
    "slots",
    "path_loss_exponent",
    "slot_s",
    "epsilon",
    "noise_dbm",
    "pilot_mw",
    "max_waste_mj",
)
_OWN = ("distance_m", "initial_energy_mj", "battery_mj")


def readable_table(results: Sequence[Result]) -> pd.DataFrame:
    rows = [
        {
            "Policy": policy_look(result.method, result.objective).label,
            "Sum-rate (bit/Hz)": number(result.rates.sum(), 7),
            "Minimum rate (bit/Hz)": number(result.rates.min(), 7),
            "Fairness F": f"{result.fairness:.3f}",
            "Jain's index": f"{result.jain:.3f}",
            "Waste (mJ)": number(result.waste_mj),
        }
        for result in results
    ]
    return pd.DataFrame(rows)


def html_report(comparison: Comparison, link: str | None = None) -> bytes:
    scenario, everything = comparison.scenario, comparison.results
    blocks: list[Block] = [
        f"{OBJECTIVE_TITLES[goal]}: {number(result.value, 7)} bit/Hz, {verdict(result)} ({result.method})."
        for goal, result in comparison.optima.items()
    ]
    blocks += [readable_table(everything), POLICY_TERMS, *comparison.notes]
    for objective in OBJECTIVES:
        results = comparison.results_for(objective)
        blocks += [
            Heading(OBJECTIVE_TITLES[objective]),
            "Who transmits when:",
            plot_slots(scenario, results, everything),
        ]
        blocks += ["Battery charge:", plot_batteries(scenario, results, everything)]
        blocks += [plot_rates(scenario, results, everything), plot_fairness(results)]
    blocks += [Heading("Scenario"), *_settings_tables(scenario)]
    if link:
        blocks += ["Add this to the dashboard's address to open the same scenario:", Code(link)]
    return html_page("Energy-harvesting schedule", blocks)


def _settings_tables(scenario: Scenario) -> list[pd.DataFrame]:
    shared = {PARAMETERS[name].title: getattr(scenario, name) for name in _SHARED}
    texts = {title: "none" if value is None else f"{value:g}" for title, value in shared.items()}
    texts["Slots may stay empty"] = "yes" if scenario.allow_idle else "no"
    own = pd.DataFrame(
        {"Transmitter": scenario.labels} | {PARAMETERS[name].title: getattr(scenario, name) for name in _OWN}
    )
    return [
        pd.DataFrame({"Setting": list(texts), "Value": list(texts.values())}),
        own.replace(float("inf"), "unlimited"),
    ]
