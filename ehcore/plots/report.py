"""A comparison as a table to read, and as one HTML report that opens offline."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from ehcore.experiments.comparison import Comparison, policy_terms
from ehcore.model.parameters import PARAMETERS, SCENARIO_SETTINGS, value_text
from ehcore.model.result import OBJECTIVES, Result, objective_value
from ehcore.model.scenario import Scenario
from ehcore.model.wording import best_title, number, objective_name, verdict
from ehcore.plots.batteries import plot_batteries
from ehcore.plots.html import Block, Code, Heading, html_page
from ehcore.plots.rates import plot_fairness, plot_rates
from ehcore.plots.slots import plot_slots
from ehcore.plots.style import result_look


def readable_table(results: Sequence[Result]) -> pd.DataFrame:
    """The sum and the minimum are of the plain rates. With weights, the weighted ones follow."""
    rows = []
    for result in results:
        row = {"Policy": result_look(result).label}
        weights = {False: np.ones(1)}
        if result.scenario and result.is_weighted:
            weights[True] = result.scenario.weight
        for (weighted, weight), goal in product(weights.items(), OBJECTIVES):
            title = f"{objective_name(goal, weighted).capitalize()} (bit/Hz)"
            row[title] = number(objective_value(result.rates, weight, goal), 7)
        row |= {"Fairness F": f"{result.fairness:.3f}", "Jain's index": f"{result.jain:.3f}"}
        rows.append(row | {"Waste (mJ)": number(result.waste_mj)})
    return pd.DataFrame(rows)


def html_report(comparison: Comparison, link: str | None = None) -> bytes:
    scenario, everything = comparison.scenario, comparison.results
    titles = {goal: best_title(goal, scenario.is_weighted) for goal in OBJECTIVES}
    blocks: list[Block] = [
        f"{titles[goal]}: {number(result.value, 7)} bit/Hz, {verdict(result)} ({result.method})."
        for goal, result in comparison.optima.items()
    ]
    blocks += [
        policy_terms(each.method for each in everything),
        readable_table(everything),
        *comparison.notes,
    ]
    for objective in OBJECTIVES:
        results = comparison.results_for(objective)
        blocks += [Heading(titles[objective]), "Who transmits when:"]
        blocks += [plot_slots(scenario, results, everything)]
        blocks += ["Battery charge:", plot_batteries(scenario, results, everything)]
        blocks += [plot_rates(scenario, results, everything), plot_fairness(results)]
    blocks += [Heading("Scenario"), *_settings_tables(scenario)]
    if link:
        blocks += ["Add this to the dashboard's address to open the same scenario:", Code(link)]
    return html_page("Energy-harvesting schedule", blocks)


def _settings_tables(scenario: Scenario) -> list[pd.DataFrame]:
    """The whole network's settings, and each transmitter's own. An option is listed only if it is in use."""
    shared = {PARAMETERS[name].title: str(getattr(scenario, name)) for name in ("transmitters", "slots")}
    own = {"Transmitter": list(scenario.labels)}
    for name, parameter in SCENARIO_SETTINGS.items():
        if parameter.optional and name not in scenario.options_in_use:
            continue
        value = getattr(scenario, name)
        if parameter.per_transmitter:
            own[parameter.title] = [value_text(float(f"{each:g}")) for each in value]
        else:
            shared[parameter.title] = "yes" if parameter.is_flag else f"{value:g}"
    return [pd.DataFrame({"Setting": list(shared), "Value": list(shared.values())}), pd.DataFrame(own)]
