"""Measures the paper's statements on the data of its figures."""

from typing import Unpack

import pandas as pd

from ehcore.experiments.paper.figures import FIGURES
from ehcore.experiments.paper.statements import STATEMENTS, Curves
from ehcore.experiments.paper.verdicts import Check, Finding, judge
from ehcore.experiments.sweeps.dispatch import RunOptions
from ehcore.experiments.sweeps.running import run_plans

NOISE_LEVELS_DBM = (-30.0, -10.0)
"""The paper's stated noise, and a level at which more of its trends appear."""
_COLUMNS = ("figure", "claim", "measure", "noise_dbm", *Finding._fields)


def check_claims(
    realisations: int | None = None, seed: int = 1, **options: Unpack[RunOptions]
) -> pd.DataFrame:
    """One row per statement and noise level; no rows if cancelled. Realisations default to each figure's."""
    keys = [(number, noise_dbm) for number in FIGURES for noise_dbm in NOISE_LEVELS_DBM]
    plans = [
        FIGURES[number].adjusted(realisations, noise_dbm=noise, seed=seed).plan for number, noise in keys
    ]
    results = dict(zip(keys, run_plans(plans, **options), strict=True))
    rows = []
    if all(result.complete for result in results.values()):
        for figure, text, measure, check in STATEMENTS:
            for noise_dbm in NOISE_LEVELS_DBM:
                checks = check(Curves(results[figure, noise_dbm]))
                finding = judge([checks] if isinstance(checks, Check) else checks)
                rows.append((figure, text, measure, noise_dbm, *finding))
    return pd.DataFrame(rows, columns=list(_COLUMNS))


def claims_side_by_side(claims: pd.DataFrame) -> pd.DataFrame:
    """The same for reading: one row of text per statement, with the noise levels as columns."""
    table: dict[tuple[object, ...], dict[str, object]] = {}
    for row in claims.to_dict("records"):
        heading = {"Fig.": row["figure"], "Statement": row["claim"], "Needs": row["measure"]}
        cells = table.setdefault(tuple(heading.values()), heading)
        noise = f"{row['noise_dbm']:g} dBm".replace("-", "−")
        numbers = "{measured:.3g} [{low:.3g}, {high:.3g}]".format_map(row).replace("-", "−")
        partly = 0 < row["points_holding"] < row["points"]
        remark = " (holds at {points_holding} of {points} points)".format_map(row) if partly else ""
        cells[f"At {noise}"] = row["verdict"] + remark
        cells[f"Measured at {noise}"] = f"{numbers}, {row['where']}"
    return pd.DataFrame(list(table.values()))
