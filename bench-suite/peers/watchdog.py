"""Interrupts a database that overruns its deadline."""

import threading
import time
from collections.abc import Callable

from model import Deadline


class Watchdog:
    """One thread for all queries, so that starting it is never part of a measurement."""

    def __init__(self, interrupt: Callable[[], None]) -> None:
        self.deadline: Deadline | None = None
        self.interrupt = interrupt
        threading.Thread(target=self.watch, daemon=True).start()

    def watch(self) -> None:
        while True:
            time.sleep(0.005)
            deadline = self.deadline
            if deadline and time.perf_counter() > deadline.end:
                self.interrupt()
