"""The frontier's chart marks every result where its rates put it."""

from dataclasses import replace

import ehcore
from ehcore.experiments.frontier import find_frontier
from ehcore.plots.frontier import plot_frontier


def test_the_frontier_and_every_result_are_drawn_and_named():
    scenario = ehcore.generate_scenario()
    results = [ehcore.solve(scenario, "sum"), ehcore.solve(scenario, "min", "kang")]
    frontier = find_frontier(scenario)
    line, *marks = plot_frontier(frontier, results).data
    assert (line.name, line.y) == ("Exact Pareto frontier", tuple(frontier.rates.sum(axis=1)))
    assert [mark.name for mark in marks] == ["Sum-rate optimum", "Kang, max-min"]
    assert [(*mark.x, *mark.y) for mark in marks] == [
        (each.rates.min(), each.rates.sum()) for each in results
    ]


def test_what_is_not_proven_is_labelled_so():
    scenario = ehcore.generate_scenario()
    result = replace(ehcore.solve(scenario), status="time_limit")
    figure = plot_frontier(replace(find_frontier(scenario), exact=False), [result])
    assert [trace.name for trace in figure.data] == ["Approximate Pareto frontier", "Sum-rate, best found"]
