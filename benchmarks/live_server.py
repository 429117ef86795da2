"""A real dashboard on loopback, and Chromium to drive it. The browser tests use these too."""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import psutil
from playwright.sync_api import Browser, Playwright

ROOT = Path(__file__).parents[1]
FROM_CHECKOUT = (sys.executable, "-m", "streamlit", "run", str(ROOT / "dashboard" / "app.py"))
AS_COMMAND = (sys.executable, "-c", "from ehcore.cli.dashboard import main; main()")
"""What `ehcore-dashboard` runs."""
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
"""The system's, or else None for Playwright's own."""


class Server(NamedTuple):
    url: str
    process: psutil.Process

    @property
    def memory_mb(self) -> tuple[float, float]:
        """Of the server, and of its workers. Libraries' pages, which the system may drop, are left out."""
        return _memory_mb(self.process), sum(map(_memory_mb, self.process.children(recursive=True)))


def _memory_mb(process: psutil.Process) -> float:
    with suppress(psutil.Error):
        memory = process.memory_info()
        return (memory.rss - getattr(memory, "shared", 0)) / 1e6
    return 0.0


def free_port() -> int:
    """The one that STREAMLIT_SERVER_PORT names, or else any."""
    with socket.socket() as probe:
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        probe.bind(("127.0.0.1", int(os.environ.get("STREAMLIT_SERVER_PORT", 0))))
        return probe.getsockname()[1]


@contextmanager
def live_server(
    command: Sequence[str] = FROM_CHECKOUT, folder: Path = ROOT, **environment: str
) -> Iterator[Server]:
    port = free_port()
    options = ["--server.headless=true", f"--server.port={port}"]
    process = psutil.Popen(
        [*command, *options], cwd=folder, stdout=subprocess.DEVNULL, env=os.environ | environment
    )
    try:
        deadline = time.monotonic() + 120
        while not _is_listening(port):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError("The dashboard did not start.")
            time.sleep(0.02)
        yield Server(f"http://127.0.0.1:{port}/", process)
    finally:
        with suppress(psutil.Error):
            end_all([process, *process.children(recursive=True)])
        process.wait()


def end_all(processes: Sequence[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def launch_chromium(playwright: Playwright) -> Browser:
    return playwright.chromium.launch(executable_path=CHROMIUM)
