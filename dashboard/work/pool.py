"""A task queue with a fixed number of worker processes. The pools are the server's cap on heavy work."""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Any

import psutil

from dashboard.work.worker import CANCEL, ERROR, PROGRESS
from ehcore.errors import SolverError
from ehcore.experiments.sweeps.pools import ONE_THREAD

_POLL_S = 0.05
_GRACE_S = 2.0
_PREPARE_AGAIN_S = 2.0
# Starting a worker takes seconds of a processor, which the first chart needs more.
_HEAD_START_S = 2.0
# SCIP and the allocator keep what a large solve took, so such a worker is replaced.
_MOST_WORKER_BYTES = 450e6
_LOW_PRIORITY = getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", 15)
_START = "import sys; sys.path.insert(0, sys.argv[1]); from dashboard.work.worker import serve; serve()"


class Task(Future):
    """A call for a worker. Once `is_wanted` turns false it is dropped, or asked to stop and then killed."""

    def __init__(self, call: Callable[[], Any], is_wanted: Callable[[], bool] = lambda: True) -> None:
        super().__init__()
        self.call, self.is_wanted = call, is_wanted
        self.progress: Any = None


class _Worker:
    def __init__(self, in_background: bool) -> None:
        # Not multiprocessing: its children would import the page, which Streamlit has made `__main__`.
        command = [sys.executable, "-P", "-c", _START, str(Path(__file__).parents[2])]
        self._launched = psutil.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=os.environ | ONE_THREAD
        )
        self._process: psutil.Process = self._launched
        self._messages: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._is_alive, self.is_prepared = True, False
        threading.Thread(target=self._listen, daemon=True).start()
        with contextlib.suppress(SolverError, psutil.Error):
            # In a Windows venv, `sys.executable` is a launcher, and the interpreter is its child.
            self._process = psutil.Process(self.run(Task(os.getpid)))
            if in_background:
                self._process.nice(_LOW_PRIORITY)

    def prepare(self, call: Callable[[], bool]) -> None:
        self.is_prepared = True
        with contextlib.suppress(SolverError):  # The first real task will meet the same fault, and report it.
            self.is_prepared = self.run(Task(call))

    @property
    def is_fit(self) -> bool:
        try:
            return self._is_alive and self._process.memory_info().rss < _MOST_WORKER_BYTES
        except psutil.Error:
            return False

    def run(self, task: Task) -> Any:
        self._send(pickle.dumps(task.call))
        kill_at = None
        while True:
            with contextlib.suppress(queue.Empty):
                kind, payload = self._messages.get(timeout=_POLL_S)
                if kind == ERROR:
                    raise payload
                if kind != PROGRESS:
                    return payload
                task.progress = payload
            if kill_at is None and not task.is_wanted():
                self._send(CANCEL)
                kill_at = time.monotonic() + _GRACE_S
            if kill_at and time.monotonic() > kill_at:
                self.kill()

    def kill(self) -> None:
        with contextlib.suppress(psutil.Error):
            self._process.kill()

    def _send(self, message: object) -> None:
        with contextlib.suppress(OSError, ValueError):  # The listener reports a dead worker.
            pickle.dump(message, self._launched.stdin)
            self._launched.stdin.flush()

    def _listen(self) -> None:
        with contextlib.suppress(Exception), self._launched:
            while True:
                self._messages.put(pickle.load(self._launched.stdout))
        self._is_alive = False
        message = "The solver stopped unexpectedly. Your settings are kept."
        self._messages.put((ERROR, SolverError(message)))


class WorkerPool:
    def __init__(self, workers: int, prepare: Callable[[], bool], *, in_background: bool) -> None:
        """A new worker calls `prepare`, and again in idle moments for as long as that returns False."""
        self.workers, self._prepare, self._in_background = workers, prepare, in_background
        self._tasks: queue.SimpleQueue[Task] = queue.SimpleQueue()
        self._unopened, self._has_answered = threading.Lock(), threading.Event()
        self.is_ready = False
        """Whether a worker has finished preparing."""

    def open(self) -> None:
        """Start the workers, unless that is done."""
        if self._unopened.acquire(blocking=False):
            for index in range(self.workers):
                is_late = index > 0 and not self._in_background
                threading.Thread(target=self._serve, args=(is_late,), daemon=True).start()

    def submit(self, task: Task) -> Task:
        self.open()
        self._tasks.put(task)
        return task

    def give_head_start(self, patience_s: float | None = None) -> None:
        """Wait until its first answer has had time to be drawn, unless it has none within `patience_s`."""
        if self._has_answered.wait(patience_s):
            time.sleep(_HEAD_START_S)

    def _serve(self, is_late: bool) -> None:
        if is_late:
            self.give_head_start()
        worker = self._new_worker()
        while True:
            task = self._next_task(worker)
            if not task.is_wanted():
                task.cancel()
            if task.set_running_or_notify_cancel():
                worker = self._kept_or_replaced(worker)
                try:
                    task.set_result(worker.run(task))
                except Exception as error:
                    task.set_exception(error)
                self._has_answered.set()
            del task  # It may hold an upload.
            worker = self._kept_or_replaced(worker)

    def _next_task(self, worker: _Worker) -> Task:
        while not worker.is_prepared:
            with contextlib.suppress(queue.Empty):
                return self._tasks.get(timeout=_PREPARE_AGAIN_S)
            worker.prepare(self._prepare)
        self.is_ready = True
        return self._tasks.get()

    def _kept_or_replaced(self, worker: _Worker) -> _Worker:
        if worker.is_fit:
            return worker
        worker.kill()
        return self._new_worker()

    def _new_worker(self) -> _Worker:
        worker = _Worker(self._in_background)
        worker.prepare(self._prepare)
        return worker
