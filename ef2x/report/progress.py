"""A sign of life on standard error while a long solve runs. A quick one prints nothing."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

DELAY = 2.0
"""Seconds before the first report."""


@contextmanager
def showing_progress(
    stream: TextIO | None = None, delay: float = DELAY
) -> Iterator[Callable[[int, str], None]]:
    """Yields the callback for ``solve(progress=)``. A thread reports, since one step can itself be long."""
    out = stream or sys.stderr
    live = out is not None and out.isatty()
    finished, began = threading.Event(), time.monotonic()
    status = "finding a start"

    def on_step(steps: int, stage: str) -> None:
        nonlocal status
        status = f"step {steps:,}, stage {stage}"

    def report() -> None:
        pause, width = delay, 0
        with suppress(OSError, ValueError):
            while not finished.wait(pause):
                line = f"Solving: {status}, {time.monotonic() - began:.0f} s"
                print(f"\r{line:{width}}" if live else line, end="" if live else "\n", file=out, flush=True)
                pause, width = 0.25 if live else 10, max(width, len(line))
            if live and width:
                print(f"\r{'':{width}}\r", end="", file=out, flush=True)

    thread = threading.Thread(target=report, daemon=True)
    thread.start()
    try:
        yield on_step
    finally:
        finished.set()
        thread.join()
