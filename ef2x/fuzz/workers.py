"""A campaign's workers: pytest-xdist starts them, and this module is the pytest plugin at both ends.

No test is collected or run, and the user's pytest configuration plays no part. A worker is sent a ``Plan``,
then many a ``Job``, then ``Stop``. It answers with ``Ready``, then with ``Alive``, ``Found`` and
``BatchResult``, and ends with ``Stopped``.
"""

import gc
import os
import queue
import signal
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from contextlib import closing, redirect_stdout, suppress
from dataclasses import dataclass, replace
from io import StringIO
from typing import Any, get_args
from unittest.mock import patch

import psutil
import pytest

from ef2x.corpus.own_solver import OwnSolver
from ef2x.formats.json.saved_case import SavedCase
from ef2x.fuzz.foreign.solver import ForeignSolver
from ef2x.fuzz.plan import BatchResult, Job, Plan, to_line
from ef2x.model.errors import InputError, quote
from ef2x.private_apis import xdist_node_manager
from ef2x.version import VERSION

_ISOLATION = (
    f"--config-file={os.devnull}",
    "--rootdir=.",
    "--noconftest",
    "--capture=no",
    "--assert=plain",
    "--no-header",
    "-qq",
    "-pno:cacheprovider",
    "-pno:faulthandler",
    "-pno:ef2x",
    "-pno:xdist",
    "-pxdist.plugin",
    "-pef2x.fuzz.workers",
    "--dist=each",
)
_ENVIRONMENT = {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", "PYTEST_ADDOPTS": "", "PYTEST_PLUGINS": ""}
STOP_SECONDS = 2
"""The seconds that a worker gets to stop when told to, so that Ctrl-C never waits for a hanging solver."""
_ABORT_SECONDS = 1.5
"""The seconds that a worker gives itself to stop at once, before it ends its own process."""
_WORKER_INPUT = "ef2x-campaign"
"""The key in xdist's ``workerinput`` of the controller's version, the worker's name and its channel."""
_HEARTBEAT = 1.0
"""The seconds between signs of life, which also keep the progress line moving during a slow batch."""
_COLLECT_AFTER = 20_000
"""New objects between collections. A run's agents are cycles, and by then nearly all of them are garbage."""


@dataclass(frozen=True)
class Stop:
    """The order to run no more examples."""

    at_once: bool
    """Whether to give up a failure that is being shrunk, too."""


class Ready:
    """The solver is loaded."""


@dataclass(frozen=True)
class Alive:
    """A sign of life, with the number of examples done in the current batch."""

    underway: int


@dataclass(frozen=True)
class Found:
    """A failure, sent as soon as it is found and again once it is shrunk."""

    signature: str
    batch: int
    line: str
    shrunk: bool


@dataclass(frozen=True)
class Stopped:
    """A worker's last message. One of another version sends it too, so its name and field must not change."""

    error: str | None


class Gone:
    """The connection has ended. No worker sends this."""


Message = Plan | Job | Stop | Ready | Alive | Found | BatchResult | Stopped | Gone
FINISH, ABORT = Stop(at_once=False), Stop(at_once=True)
_CLASSES = {kind.__name__: kind for kind in get_args(Message)}


def _pack(message: Message) -> tuple[str, dict[str, object]]:
    """Return the message in built-in types, which are all that xdist's channels carry."""
    return type(message).__name__, vars(message)


def _unpack(packed: tuple[str, dict[str, object]]) -> Message:
    name, fields = packed
    message: Message = _CLASSES[name](**fields)
    return message


# The controller's end


class Link:
    """The controller's connection to one worker."""

    def __init__(self, node: Any) -> None:
        spec = node.gateway.spec
        self.name, self.local = f"{spec.id} ({spec.ssh or spec.socket or 'local'})", bool(spec.popen)
        self.channel, self._node = node.gateway.newchannel(), node

    def send(self, message: Message) -> None:
        # A worker that is gone is noticed through its last message.
        with suppress(OSError):
            self.channel.send(_pack(message))

    @property
    def gone(self) -> bool:
        """Whether the worker has ended, or has been told to."""
        return bool(self._node.shutting_down)


Inbox = queue.SimpleQueue[tuple[Link, Message]]
"""Each worker's messages in order, the last one being ``Gone``."""


def run_on_workers(specs: Sequence[str], control: Callable[[list[Link], Inbox], None]) -> None:
    """Start a worker for each of xdist's ``--tx`` specifications, call ``control``, and end them."""
    plugin = _ControllerPlugin(control)
    with patch.dict(os.environ, _ENVIRONMENT), redirect_stdout(StringIO()):
        status = pytest.main([*_ISOLATION, *(f"--tx={spec}" for spec in specs)], plugins=[plugin])
    if plugin.error is not None:
        raise plugin.error
    if status == pytest.ExitCode.INTERRUPTED:
        raise KeyboardInterrupt
    if not plugin.started:
        raise InputError(
            f"cannot start the workers {', '.join(map(quote, dict.fromkeys(specs)))}: {plugin.cause}"
        )


class _ControllerPlugin:
    def __init__(self, control: Callable[[list[Link], Inbox], None]) -> None:
        self._control, self._inbox = control, Inbox()
        self._links: list[Link] = []
        self._manager: Any = None
        self.started, self.cause = False, "pytest-xdist refused them"
        self.error: Exception | None = None

    def pytest_xdist_setupnodes(self, config: Any, specs: Sequence[Any]) -> None:
        for spec in specs:
            # A remote worker does not inherit our environment, and would load its host's plugins.
            spec.env.update(_ENVIRONMENT)
        self._manager = xdist_node_manager(config)
        if self._manager is not None:
            # Each host has ef2x installed, so xdist need not copy pytest into a folder of its own there.
            self._manager.roots = []
            for spec in specs:
                if spec.chdir == "pyexecnetcache":
                    spec.chdir = "."

    def pytest_configure_node(self, node: Any) -> None:
        link = Link(node)
        # xdist's own way back, workeroutput, arrives at the end and is lost with a worker that dies.
        node.workerinput[_WORKER_INPUT] = VERSION, link.name, link.channel
        link.channel.setcallback(lambda packed: self._inbox.put((link, _unpack(packed))), _pack(Gone()))
        self._links.append(link)

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self) -> bool:
        self.started = True
        try:
            self._control(self._links, self._inbox)
        except Exception as error:
            self.error = error
        finally:
            self._end_workers()
        return True

    @pytest.hookimpl(tryfirst=True)
    def pytest_internalerror(self, excinfo: Any) -> bool:
        self.cause = f"{excinfo.typename}: {excinfo.value}"
        self._end_workers()
        return True

    def _end_workers(self) -> None:
        for link in self._links:
            link.send(ABORT)
        if self._manager is not None:
            self._manager.group.terminate(STOP_SECONDS)


# The worker's end


@pytest.hookimpl(tryfirst=True)
def pytest_collection(session: pytest.Session) -> bool | None:
    """In a worker, serve the campaign in place of collecting tests."""
    if not hasattr(session.config, "workerinput"):
        return None
    version, name, channel = session.config.workerinput[_WORKER_INPUT]
    # Ctrl-C reaches the whole process group. The controller decides what follows from it.
    with suppress(ValueError):
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    problem = None
    try:
        if version != VERSION:
            raise InputError(f"a worker has ef2x {VERSION}, and the controller {version}")
        with closing(_Worker(channel)) as worker:
            worker.serve()
    except InputError as error:
        problem = str(error)
    except Exception:
        problem = f"the worker {name} broke:\n{traceback.format_exc()}"
    with suppress(OSError):
        channel.send(_pack(Stopped(problem)))
    return True


@pytest.hookimpl(tryfirst=True)
def pytest_runtestloop(session: pytest.Session) -> bool | None:
    """In a worker, wait for no tests."""
    return True if hasattr(session.config, "workerinput") else None


class _Worker:
    def __init__(self, channel: Any) -> None:
        self._channel = channel
        self._inbox: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._stops: set[Stop] = set()
        self._last_sent = time.monotonic()
        self._ended = threading.Event()
        channel.setcallback(self._receive, endmarker=_pack(ABORT))

    def serve(self) -> None:
        # The controller loads this module too, and needs neither numpy nor Hypothesis.
        from hypothesis.configuration import set_hypothesis_home_dir

        from ef2x.fuzz.batch import BatchRunner

        if not isinstance(plan := self._inbox.get(), Plan):
            return

        def told_to(*stops: Stop) -> bool:
            """The runner asks this before each example, so it is also the time for a sign of life."""
            if time.monotonic() - self._last_sent > _HEARTBEAT:
                self._send(Alive(runner.underway))
            return not self._stops.isdisjoint(stops)

        def report(signature: str, batch: int, case: SavedCase, shrunk: bool) -> None:
            self._send(Found(signature, batch, to_line(case), shrunk))

        target = plan.foreign_solver(plan.solver) if plan.solver else OwnSolver(plan.seconds)
        runner = BatchRunner(plan, target, report, lambda: told_to(FINISH, ABORT), lambda: told_to(ABORT))
        # Hypothesis keeps a cache even without a database, by default in the current directory.
        cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        set_hypothesis_home_dir(os.path.join(cache, "ef2x"))
        with closing(target):
            if isinstance(target, ForeignSolver):
                target.start()
            # Every full collection would otherwise walk through all of pytest, numpy and Hypothesis.
            gc.freeze()
            gc.set_threshold(_COLLECT_AFTER)
            self._send(Ready())
            process = psutil.Process()
            while isinstance(job := self._inbox.get(), Job) and not told_to(FINISH, ABORT):
                result = runner.run(job)
                self._send(replace(result, memory=round(process.memory_info().rss / 2**20, 1)))

    def close(self) -> None:
        self._ended.set()

    def _send(self, message: Message) -> None:
        self._last_sent = time.monotonic()
        self._channel.send(_pack(message))

    def _receive(self, packed: tuple[str, dict[str, object]]) -> None:
        if isinstance(message := _unpack(packed), Stop):
            self._stops.add(message)
        self._inbox.put(message)
        if message == ABORT:
            threading.Thread(target=self._exit_if_stuck, daemon=True).start()

    def _exit_if_stuck(self) -> None:
        """A worker that waits for a hanging solver would keep it alive for the whole timeout."""
        if not self._ended.wait(_ABORT_SECONDS):
            os._exit(1)
