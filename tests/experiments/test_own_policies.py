"""A user's functions in a sweep, against `simulate` called directly."""

import enum
import functools
import os
import random
import runpy
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import ehcore
from ehcore import InputError, Settings, SolverError
from ehcore.experiments.sweeps.pools import process_pool

SETTINGS = Settings(slots=4, seed=3)


def sweep(*policies, realisations=6, settings=SETTINGS, **options):
    return ehcore.sweep({"alpha": [2, 3]}, policies, realisations, settings, **{"workers": 1} | options)


def spending(part):
    def policy(now):
        owner = int((now.snr_per_mw * now.charge_mj).argmax())
        return owner, part * now.max_power_mw[owner]

    return policy


def defined(source, **names):
    """As a notebook's cell would define it."""
    names["__name__"] = "__main__"
    exec(source, names)
    return names["policy"]


def test_each_function_runs_under_a_name_of_its_own():
    def auto(now):
        return 0, 0.0

    first, second, half = (lambda now: (0, 1)), (lambda now: (1, 1)), spending(0.5)
    result = sweep("auto:sum", first, (second, "min"), (half, "sum"), (half, "min"), (auto, "sum"))
    assert [str(policy) for policy in result.plan.policies] == [
        *("auto:sum", "lambda:sum", "lambda:min", "lambda 2:min", "policy:sum", "policy:min", "your auto:sum")
    ]
    rows = result.table.query("method == 'policy' and objective == 'min' and path_loss_exponent == 2")
    scenarios = (ehcore.generate_scenario(SETTINGS, n) for n in range(6))
    assert rows.value.tolist() == [ehcore.simulate(each, half, "min").value for each in scenarios]
    assert "--policy auto:sum --real" in result.plan.command
    assert "your auto, sum-rate" in [trace.name for trace in result.plot().data]


def test_one_policy_with_its_objective_needs_no_list():
    assert ehcore.sweep(None, (spending(1), "min"), 2).summary.objective.tolist() == ["min"]
    assert ehcore.sweep(None, ("online", "kang"), 2).summary.method.nunique() == 2


def test_a_share_is_paired_and_counts_only_what_both_solved():
    result = sweep("auto:sum", spending(1), realisations=40, settings=Settings(slots=4, max_waste_mj=9))
    values = result.table.query("objective == 'sum' and path_loss_exponent == 2")
    pairs = values.pivot(index="realisation", columns="method", values="value").dropna()
    assert 5 < len(pairs) < values.query("method == 'auto'").value.count()
    share = pairs.policy.sum() / pairs.auto.sum()
    error = (pairs.policy - share * pairs.auto).sem() / pairs.auto.mean()  # The delta method.
    best, mine, fair = result.summary[:3].itertuples()
    assert (best.share, mine.share) == pytest.approx((1, share))
    assert 1.96 * error < mine.share_high - share < 2.6 * error
    assert np.isnan(fair.share)
    assert "broke the waste cap" in " ".join(result.notes)
    assert "share" not in sweep("auto").summary
    with pytest.raises(InputError, match="exact method"):
        sweep("online").plot("share")


class Mood(enum.Enum):
    KEEN = 1


class Stateful:
    def __init__(self):
        self.calls, self.mood = 0, Mood.KEEN
        self.draws = np.random.default_rng(1).random, random.Random(1).random, np.random.RandomState(1).rand

    def __call__(self, now):
        self.calls += 1
        assert (self.calls, self.mood) == (now.slot + 1, Mood.KEEN)
        return 0, self.draws[now.slot % 3]() * halved(now.slot) * (now.slot == self.heard)


@functools.cache
def halved(times):
    return halved(times - 1) / 2 if times else 1.0


@pytest.mark.parametrize("generator", range(3))
def test_each_realisation_gets_a_fresh_copy_with_its_own_random_numbers(generator):
    policy, call = Stateful(), Stateful.__call__
    policy.heard = generator
    table = sweep((policy, "sum")).table
    assert table.power_mw_Tx1[:6].nunique() == 6
    assert table.power_mw_Tx1[:6].tolist() == table.power_mw_Tx1[6:].tolist()
    assert (policy.calls, Stateful.__call__) == (0, call)


def test_processes_give_the_same_bytes_and_pass_on_a_traceback():
    stateful = Stateful()
    stateful.heard = 0
    policies = stateful, spending(0.7), defined("policy = lambda now: (0, np.sqrt(POWER))", np=np, POWER=2)
    with process_pool(2) as pool:
        assert sweep(*policies, executor=pool.executor).to_csv() == sweep(*policies).to_csv()
        with pytest.raises(
            SolverError, match=r"(?s)slot 3 .*seed=3\), 0\).*1 / \(2 - now.slot\).*ZeroDivision"
        ):
            sweep(lambda now: (0, 1 / (2 - now.slot)), executor=pool.executor)


def test_a_policy_that_cannot_be_copied_stays_in_this_process(tmp_path):
    policy = defined("def policy(now):\n    with lock:\n        return 0, 1", lock=threading.Lock())
    assert "ran in this process" in sweep(policy, workers=None).notes[0]
    with ThreadPoolExecutor(1) as executor:
        assert sweep(policy, executor=executor).complete
    for options in ({"workers": 2}, {"checkpoint": tmp_path / "progress"}):
        with pytest.raises(InputError, match="policy cannot be copied"):
            sweep(policy, **options)


CELL = """
import functools, numba
import numpy as np
LATE, TABLE = 9, np.zeros(5000)
@numba.njit
def compiled():
    return 23
class Limits:
    most = 11
@functools.cache
def helper(slot):
    return 13 if slot > 4 else 1
def make(closed):
    def policy(now, default=15):
        if now.slot in {"a", "b", "c", ("d", 1), None, 17}:
            import imported
            return 1, LATE + TABLE.sum() + Limits.most + closed + default + imported.POWER + compiled()
        return 0, helper(now.slot) * float(open("weights").read())
    return policy
policy = make(19)
"""


@pytest.fixture
def checkpointed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "weights").write_text("0.5")
    (tmp_path / "imported.py").write_text("POWER = 21")
    sweep(defined(CELL), checkpoint="progress")
    return tmp_path


@pytest.mark.parametrize(
    ("old", "new"),
    [*((str(n), "8") for n in (9, 11, 13, 15, 17, 19, 21, 23, 0.5)), ("zeros", "ones"), ("> 4", ">= 4")],
)
def test_a_checkpoint_never_resumes_an_edited_policy(checkpointed, old, new):
    # Most of these edits lie in a branch that four slots never reach.
    for path in (checkpointed / "weights", checkpointed / "imported.py"):
        path.write_text(path.read_text().replace(old, new))
    before = (checkpointed / "progress").read_bytes()
    with pytest.raises(InputError, match="since been edited"):
        sweep(defined(CELL.replace(old, new)), checkpoint="progress")
    assert (checkpointed / "progress").read_bytes() == before


@pytest.mark.parametrize(
    "statement",
    ["import lab.first", "from lab import first", "from . import first", "from .first import helper"],
)
def test_a_checkpoint_follows_imports_that_a_policy_makes_as_it_runs(tmp_path, monkeypatch, statement):
    (lab := tmp_path / "lab").mkdir()
    sources = {
        "__init__": "",
        "main": f"def policy(now):\n    if now.slot > 9:\n        {statement}\n    return 0, 1",
        "first": "def helper():\n    from .second import POWER",
        "second": "POWER = 1",
        "unrelated": "",
    }
    for name, source in sources.items():
        (lab / f"{name}.py").write_text(source)
    monkeypatch.syspath_prepend(tmp_path)
    policy = runpy.run_path(str(lab / "main.py"))["policy"]
    run = functools.partial(sweep, policy, checkpoint=tmp_path / "progress")
    run()
    (lab / "unrelated.py").write_text("POWER = 2")
    assert run().complete
    (lab / "second.py").write_text("POWER = 2")
    with pytest.raises(InputError, match="since been edited"):
        run()


def test_a_checkpoint_notices_a_changed_file_that_only_the_last_point_reads(tmp_path):
    def policy(now):
        return 0, float(level.read_text()) if now.slots > 2 else 1.0

    (level := tmp_path / "level").write_text("0.5")
    run = functools.partial(ehcore.sweep, {"M": [2, 3]}, policy, 2, checkpoint=tmp_path / "progress")
    run()
    level.write_text("0.25")
    with pytest.raises(InputError, match="since been edited"):
        run()


class Tensor:
    """Like PyTorch's, no two copies pickle alike."""

    data_ptr = id

    def __init__(self, values, _address=None):
        self.values = values

    def __reduce__(self):
        return Tensor, (self.values, os.urandom(8))

    def tolist(self):
        return self.values


def test_a_checkpoint_knows_a_network_by_its_weights(tmp_path):
    weights = Tensor([1.0, 2.0])
    run = functools.partial(sweep, lambda now: (0, weights.values[0]), checkpoint=tmp_path / "progress")
    assert run().to_csv() == run().to_csv()
    weights.values[1] = 3.0
    with pytest.raises(InputError, match="since been edited"):
        run()


def test_an_unedited_policy_resumes_in_another_process_from_another_line(checkpointed):
    code = """
import ehcore, sys
exec(sys.argv[1], names := {"__name__": "__main__"})
settings = ehcore.Settings(slots=4, seed=3)
ehcore.sweep({"alpha": [2, 3]}, names["policy"], 6, settings, checkpoint="progress", progress=print)
"""
    environment = os.environ | {"PYTHONHASHSEED": "5", "PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-c", code, f"# A comment.\n\n{CELL}"]
    assert subprocess.run(command, env=environment, capture_output=True, text=True).stdout == "24 24\n"
