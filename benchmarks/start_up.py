"""From the command to the first answer: on a new install, with nothing of ours compiled, and afterwards."""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil
from live_server import AS_COMMAND, ROOT, end_all, launch_chromium, live_server
from playwright.sync_api import Browser, sync_playwright

from ehcore.methods.warm_up import load_kernels

STREAMLIT_RUN = (sys.executable, "-m", "streamlit", "run", "dashboard/app.py")
SMALL_FILE = ROOT / "tests" / "data" / "paper-2x10.csv"
SOLVE = (sys.executable, "-c", "from ehcore.cli.main import main; exit(main())", "solve", str(SMALL_FILE))
# Runs in the page: true once both schedules are painted.
_CHARTS_DRAWN = "document.querySelectorAll('.hm image').length >= 2"


def first_chart_s(browser: Browser, command: Sequence[str], folder: Path = ROOT, **environment: str) -> float:
    """The browser is open, with nothing cached, and asks for the page as soon as the server listens."""
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    started = time.perf_counter()
    with live_server(command, folder, **environment) as server:
        page.goto(server.url, wait_until="commit")
        page.wait_for_function(_CHARTS_DRAWN, polling=50, timeout=180_000)
        seconds = time.perf_counter() - started
        if (proven := page.get_by_text("proven optimal").filter(visible=True).count()) < 2:
            print(f"  Only {proven} of the first two schedules came with a proof.")
    page.close()
    return seconds


def first_solve_s(folder: Path = ROOT, **environment: str) -> float:
    started = time.perf_counter()
    silent = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    command = psutil.Popen(SOLVE, cwd=folder, env=os.environ | environment, **silent)
    compilers = []
    while command.poll() is None:
        with suppress(psutil.Error):
            compilers = compilers or command.children()
        time.sleep(0.05)
    seconds = time.perf_counter() - started
    end_all(compilers)  # Or it would slow the next run.
    assert command.returncode == 0
    return seconds


def on_a_new_install(measure: Callable[..., float]) -> float:
    """In a fresh copy of the source, which has neither bytecode nor kernels."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        for part in ("ehcore", "dashboard", ".streamlit"):
            shutil.copytree(ROOT / part, Path(folder, part), ignore=shutil.ignore_patterns("__pycache__"))
        return measure(Path(folder), PYTHONPATH=folder, NUMBA_CACHE_DIR=str(Path(folder, "cache")))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3)
    runs = parser.parse_args().runs
    load_kernels()
    with sync_playwright() as playwright:
        browser = launch_chromium(playwright)
        measures = {
            "ehcore-dashboard": partial(first_chart_s, browser, AS_COMMAND),
            "streamlit run": partial(first_chart_s, browser, STREAMLIT_RUN),
            "ehcore solve, 2 × 10": first_solve_s,
        }
        for name, measure in measures.items():
            for start, run in (("new install", partial(on_a_new_install, measure)), ("later", measure)):
                times = [run() for _ in range(runs)]
                print(f"{name}, {start}: median {statistics.median(times):.1f} s, slowest {max(times):.1f} s")


if __name__ == "__main__":
    main()
