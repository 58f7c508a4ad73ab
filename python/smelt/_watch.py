"""Stopping a Python pass when its call times out or is interrupted.

Native code waits for a pass, and a native thread that is still in Python at exit aborts the process. So the pass
runs on a daemon thread, which can be left behind, while the native thread only watches it.
"""

import ctypes
import math
import threading
import time
from collections.abc import Callable

# Too short for a person to notice.
POLL_SECONDS = 0.02


class Stopped(BaseException):
    """Raised in a pass whose call is over. Like `KeyboardInterrupt`, it gets past `except Exception`."""


class Watch:
    """Watches the passes of one call."""

    def __init__(self, timeout: float | None = None) -> None:
        self._deadline = math.inf if timeout is None else time.monotonic() + timeout
        self._watchers: set[int] = set()

    def end(self) -> None:
        """Stops the passes, and waits until no native thread runs their code."""
        self._deadline = -math.inf
        while self._watchers:
            time.sleep(POLL_SECONDS)

    def is_over(self) -> bool:
        return time.monotonic() >= self._deadline

    def run(self, function: Callable[[], None], rule_threads: set[int]) -> None:
        """Runs `function` until it ends or the call is over. `rule_threads` are the native threads in its rules."""
        raised: list[BaseException] = []

        def work() -> None:
            try:
                function()
            except BaseException as exception:  # noqa: BLE001
                raised.append(exception)

        worker = threading.Thread(target=work, name="smelt pass", daemon=True)
        self._watchers.add(threading.get_ident())
        try:
            worker.start()
            while worker.is_alive():
                if self.is_over():
                    _stop(worker, rule_threads)
                    raise Stopped
                worker.join(POLL_SECONDS)
        finally:
            self._watchers.discard(threading.get_ident())
        if raised:
            raise raised[0]


def _stop(worker: threading.Thread, rule_threads: set[int]) -> None:
    for thread in [worker.ident or 0, *rule_threads]:
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(Stopped))
    worker.join(POLL_SECONDS)
    # A rule cannot be left behind, as its thread is a native one.
    while rule_threads and worker.is_alive():
        worker.join(POLL_SECONDS)
