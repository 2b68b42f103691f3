"""While a long command runs: signs of life on standard error, and a gentle stop at Ctrl-C."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from ef2x.model.allocation import STAGES
from ef2x.model.display import safe

_REDRAW = 0.25
"""The seconds between rewrites in a terminal: lively, and still readable."""
_SOLVE_DELAY = 2.0
"""The seconds before a solve's first line, so that a quick one prints nothing."""
_SOLVE_LOG_EVERY = 10


class ProgressLine:
    """One line that is rewritten in a terminal, and repeated now and then in a log."""

    def __init__(self) -> None:
        self._out = sys.stderr
        self._live = self._out is not None and self._out.isatty()
        self._next, self._width = 0.0, 0

    @property
    def due(self) -> bool:
        """Whether the pause that ``postpone`` began is over."""
        return time.monotonic() >= self._next

    def postpone(self, log_seconds: float) -> float:
        """Put off the next line, in a log by ``log_seconds``. Returns the seconds until it is due."""
        seconds = _REDRAW if self._live else log_seconds
        self._next = time.monotonic() + seconds
        return seconds

    def show(self, text: str) -> None:
        """Replace the line in a terminal, or add one to a log."""
        self._write(f"\r{text:{self._width}}" if self._live else text + "\n")
        self._width = len(text) if self._live else 0

    def note(self, text: str) -> None:
        """Print a line that stays."""
        self.clear()
        self._write(safe(text) + "\n")

    def clear(self) -> None:
        if self._width:
            self._write(f"\r{'':{self._width}}\r")
            self._width = 0

    def _write(self, text: str) -> None:
        # A log that is closed, or on a full disk, must not end the work.
        with suppress(OSError, ValueError):
            if self._out is not None:
                print(text, end="", file=self._out, flush=True)


@contextmanager
def showing_progress() -> Iterator[Callable[[int, str], None]]:
    """Show how a solve is going. Yield the callback for ``solve(progress=)``."""
    status = "finding a start"

    def on_step(steps: int, stage: str) -> None:
        nonlocal status
        # The method best gives the state of its search in place of a stage.
        status = f"step {steps:,}, stage {stage}" if stage in STAGES else stage

    with showing_status(lambda: f"Solving: {status}"):
        yield on_step


@contextmanager
def showing_status(status: Callable[[], str]) -> Iterator[None]:
    """Show ``status()`` while the block runs. A thread does it, since one step can itself be long."""
    line = ProgressLine()
    finished = threading.Event()
    began = time.monotonic()

    def report() -> None:
        pause = _SOLVE_DELAY
        while not finished.wait(pause):
            line.show(f"{status()}, {time.monotonic() - began:.0f} s")
            pause = line.postpone(_SOLVE_LOG_EVERY)
        line.clear()

    thread = threading.Thread(target=report, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()


@contextmanager
def stopping_at_ctrl_c(stop: Callable[[], None]) -> Iterator[None]:
    """Within the block, the first Ctrl-C only calls ``stop``. A second one interrupts as usual."""
    before = signal.getsignal(signal.SIGINT)
    # Only the main thread may set a handler, and a process that ignores Ctrl-C must go on doing so.
    if threading.current_thread() is not threading.main_thread() or not callable(before):
        yield
        return

    def handle(*_: object) -> None:
        signal.signal(signal.SIGINT, before)
        stop()

    signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
