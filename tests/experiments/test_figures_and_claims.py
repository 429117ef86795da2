"""The figures' definitions, against the paper's text, and the claims, against direct solves."""

import threading

import numpy as np
import pytest

import ehcore
from ehcore import InputError, Settings
from ehcore.experiments.paper.claims import STATEMENTS, check_claims, claims_side_by_side
from ehcore.experiments.paper.figures import FIGURES, run_figures
from ehcore.experiments.paper.verdicts import FAILS, HOLDS, VERDICTS
from ehcore.experiments.sweeps.running import run_plan

DRAWS = 20


@pytest.fixture(scope="module")
def claims():
    return check_claims(DRAWS, workers=1)


def test_the_figures_use_what_section_viii_states():
    assert list(FIGURES) == list(range(4, 18))
    assert [FIGURES[number].plan.realisations for number in (4, 8, 9)] == [300, 500, 500]
    assert {FIGURES[number].plan.settings.slots for number in range(6, 11)} == {4}
    five = FIGURES[10].plan.point_settings[4]
    assert (five.distances_m, five.harvest_min_mj, five.harvest_max_mj) == ((2, 4, 6, 8, 10), 3, 3)


def test_figures_computed_together_share_solves_and_equal_those_computed_alone():
    figures, totals = {number: FIGURES[number].adjusted(3) for number in (5, 4, 16)}, set()
    together = run_figures(figures, workers=1, progress=lambda _, total: totals.add(total))
    assert totals == {figures[16].plan.solves}
    for number, study in figures.items():
        assert together[number].to_csv() == run_plan(study.plan, workers=1).to_csv()


def test_a_changed_figure_says_so():
    study = FIGURES[7].adjusted(10, values="3,5", noise_dbm=-10, slots=4)
    assert [(each.path_loss_exponent, each.noise_dbm) for each in study.plan.point_settings] == [
        (3, -10),
        (5, -10),
    ]
    assert "Noise (dBm): -10" in study.caption[0]
    assert study.changes == ("noise_dbm", "realisations", "the values of path_loss_exponent")
    assert study.caption[-1].startswith("Changed: noise_dbm")
    with pytest.raises(InputError, match="not a fixed setting"):
        study.adjusted(path_loss_exponent=3)


def test_every_statement_is_measured_at_both_noise_levels(claims):
    assert claims["noise_dbm"].value_counts().to_dict() == {-30: len(STATEMENTS), -10: len(STATEMENTS)}
    assert set(claims["figure"]) == set(FIGURES)
    assert set(claims["verdict"]) == set(VERDICTS)
    assert claims["measured"].between(claims["low"], claims["high"]).all()
    assert len(claims_side_by_side(claims)) == len(STATEMENTS)


@pytest.mark.parametrize("noise_dbm", [-30, -10])
def test_a_claims_number_is_that_of_direct_solves(claims, noise_dbm):
    settings = Settings(slots=4, path_loss_exponent=4, noise_dbm=noise_dbm)
    rates = np.mean([ehcore.solve(ehcore.generate_scenario(settings, n)).rates for n in range(DRAWS)], axis=0)
    row = claims[(claims["measure"] == "F ≈ 0.012") & (claims["noise_dbm"] == noise_dbm)].squeeze()
    assert row["measured"] == pytest.approx(rates[1] / rates[0])
    assert row["verdict"] == FAILS


def test_statements_that_follow_from_the_model_hold(claims):
    """One transmitter has one schedule, and equation (34)'s max-min equalises every slot's rates."""
    assert (
        claims.loc[claims["measure"].isin(["SRM − MRM = 0", "R1/R2 = 1"]), "verdict"].tolist() == [HOLDS] * 4
    )


def test_cancelled_claims_give_no_verdicts():
    cancel = threading.Event()
    assert check_claims(workers=1, cancel=cancel, progress=lambda done, _: done and cancel.set()).empty
