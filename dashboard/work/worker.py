"""A worker process. It runs one call at a time, and ends when the server closes its input.

A solver that crashes or hangs therefore costs one worker, never the server.
"""

import logging
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from typing import Any, BinaryIO

from ehcore.errors import EhcoreError, SolverError

CANCEL = "cancel"
PROGRESS, VALUE, ERROR = "progress", "value", "error"


class Connection:
    """The running call's connection to the server."""

    def __init__(self) -> None:
        self.cancel = threading.Event()
        self.output: BinaryIO | None = None

    def send(self, kind: str, payload: object) -> None:
        if self.output:
            self.output.write(pickle.dumps((kind, payload)))
            self.output.flush()


CONNECTION = Connection()


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the server.
    logging.getLogger("ehcore").setLevel(logging.ERROR)  # The server announces a first start, once.
    # Solvers print straight to standard output, so messages move to a copy of it.
    CONNECTION.output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(calls, os.dup(0)), daemon=True).start()
    # On Windows, loading a library can block while another thread waits on standard input.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    while True:
        _answer(calls.get())


def _listen(calls: "queue.SimpleQueue[bytes]", descriptor: int) -> None:
    source = os.fdopen(descriptor, "rb")
    try:
        while True:
            message = pickle.load(source)
            if message == CANCEL:
                CONNECTION.cancel.set()
            else:
                CONNECTION.cancel.clear()
                calls.put(message)
    finally:
        os._exit(0)


def _answer(message: bytes) -> None:
    call: Callable[[], Any]
    try:
        call = pickle.loads(message)
        CONNECTION.send(VALUE, call())
    except EhcoreError as error:
        CONNECTION.send(ERROR, error)
    except BrokenPipeError:
        os._exit(0)
    except Exception as error:
        traceback.print_exc(file=sys.stderr)
        CONNECTION.send(
            ERROR, SolverError(f"The work failed ({type(error).__name__}). Your settings are kept.")
        )
