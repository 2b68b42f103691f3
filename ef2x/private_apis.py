"""Every use of a private part of another library, each with its reason and a fallback that says so."""

import gc
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from multiprocessing import forkserver
from multiprocessing.pool import Pool
from typing import Any
from warnings import warn


def fairpyx_inputs(instance: Any) -> tuple[Any, Any]:
    """Return the valuations and the item capacities that a ``fairpyx.Instance`` was made from.

    fairpyx takes the items from the first agent's keys, and nothing public tells of those that it lost.
    If the attributes are gone, this warns and returns None for both.
    """
    try:
        return instance._valuations, instance._item_capacities
    except AttributeError:
        warn("this fairpyx hides its input, so items that the first agent lacks go unnoticed", stacklevel=2)
        return None, None


# For campaigns: pytest-xdist and Hypothesis


def xdist_node_manager(config: Any) -> Any:
    """Return the object that starts and ends pytest-xdist's workers, or None with a notice.

    No option stops xdist from copying pytest to each remote host (``roots``), or ends a stuck worker sooner
    than after ten seconds (``group``).
    """
    manager = getattr(config.pluginmanager.getplugin("dsession"), "nodemanager", None)
    if hasattr(manager, "roots") and hasattr(manager, "group"):
        return manager
    _notify("with this pytest-xdist, pytest is copied to remote hosts, and a stuck worker is slow to end")
    return None


def release_hypothesis_runs() -> None:
    """Free the few kilobytes that Hypothesis keeps of every finished run, which add up in a long campaign.

    They are in a weak dictionary whose values hold their own keys, and no public call empties it.
    """
    kept = getattr(sys.modules.get("hypothesis.internal.conjecture.data"), "_DRAW_CHOICE_DATA", None)
    if kept is None:
        _notify("with this Hypothesis, a long campaign's memory may grow slowly")
    else:
        kept.clear()


# For a user's solver that runs in a fork: coverage.py and the standard library's pools


def coverage_records() -> dict[str, set[Any]] | None:
    """Return the lines or branches, by file, that coverage.py has yet to save. None if it is not running.

    The public ``get_data`` first writes them to the data file. In a fork that is the original process's
    file, and each of the two would erase what the other wrote.
    """
    coverage = sys.modules.get("coverage")
    running = coverage.Coverage.current() if coverage and hasattr(coverage, "Coverage") else None
    if running is None:
        return None
    records = getattr(getattr(running, "_collector", None), "data", None)
    if not isinstance(records, dict):
        _notify("this version of coverage.py does not see the solver's lines")
        return None
    return records


_THREAD_POOL_PARTS = ("_work_queue", "_idle_semaphore", "_threads", "_shutdown_lock")
_PROCESS_POOL_PARTS = (
    "_shutdown_thread",
    "_max_workers",
    "_mp_context",
    "_initializer",
    "_initargs",
    "_max_tasks_per_child",
)
_POOL_PARTS = (
    "_state",
    "_check_running",
    "_processes",
    "_initializer",
    "_initargs",
    "_maxtasksperchild",
    "_ctx",
)


def note_unknown_pools() -> None:
    """Say so if a live pool lacks a part that ``restart_pools`` needs. The fork itself can print nothing."""
    parts = {
        ThreadPoolExecutor: _THREAD_POOL_PARTS,
        ProcessPoolExecutor: _PROCESS_POOL_PARTS,
        Pool: _POOL_PARTS,
    }
    for pool in _instances(*parts):
        for kind, names in parts.items():
            if isinstance(pool, kind) and not all(hasattr(pool, name) for name in names):
                _notify(
                    f"with this Python, a {kind.__name__} may not work in the solver's fork; "
                    'if the solver uses one, give it as "MODULE:FUNCTION"'
                )


def restart_pools() -> None:
    """In a fork, give new workers to the pools of ``concurrent.futures`` and ``multiprocessing``.

    A fork copies a pool but none of its threads, and no public call restarts one. A pool whose parts
    have other names is left as it is, which ``note_unknown_pools`` says before the fork.
    """
    with suppress(KeyError):
        # The original's server is no child of this process, so it cannot be waited for.
        vars(forkserver)["_forkserver"]._forkserver_pid = None
    for pool in _instances(ThreadPoolExecutor):
        fresh = vars(ThreadPoolExecutor(1))
        for part in fresh.keys() & _THREAD_POOL_PARTS:
            setattr(pool, part, fresh[part])
    for pool in _instances(ProcessPoolExecutor):
        with suppress(AttributeError):
            if not pool._shutdown_thread:
                settings = pool._max_workers, pool._mp_context, pool._initializer, pool._initargs
                ProcessPoolExecutor.__init__(pool, *settings, max_tasks_per_child=pool._max_tasks_per_child)
    for pool in _instances(Pool):
        if getattr(pool, "_state", None) == "RUN":
            _restart_at_first_use(pool)


def threads_lost_in_fork() -> list[str]:
    """Return the names of this process's other threads, except those that ``restart_pools`` replaces.

    Only a thread's ``_target`` tells whose it is. Without that, only subclasses of ``Thread`` are named.
    """
    lost = []
    for thread in threading.enumerate():
        if thread in (threading.current_thread(), threading.main_thread()):
            continue
        module = str(getattr(getattr(thread, "_target", None) or thread, "__module__", ""))
        if not module.startswith(("concurrent.", "multiprocessing.", "threading", "ef2x.")):
            lost.append(thread.name)
    return lost


def _restart_at_first_use(pool: Any) -> None:
    """Put off the restart of a ``Pool``: it starts its workers at once, and the solver may never use it."""
    lock = threading.Lock()

    def restart() -> None:
        with lock:
            if "_check_running" in vars(pool):
                settings = pool._processes, pool._initializer, pool._initargs, pool._maxtasksperchild
                Pool.__init__(pool, *settings, pool._ctx)
                del pool._check_running

    pool._check_running = restart


def _instances(*classes: type) -> list[Any]:
    """Return the live objects of these classes and of their subclasses."""
    kinds = list(classes)
    for known in kinds:
        kinds.extend(known.__subclasses__())
    return [thing for thing in gc.get_referrers(*kinds) if issubclass(type(thing), classes)]


@cache
def _notify(consequence: str) -> None:
    """Say once what follows from a missing part. A warning would fail a suite that makes errors of them."""
    print(f"Note: {consequence}", file=sys.stderr)


# For the plugin and conjectures: pytest and Hypothesis


def load_pytest_conftests(config: Any, paths: list[str]) -> None:
    """Load the conftests that pytest would start with for these paths, and the plugins that they name.

    pytest looks for conftests before it knows all options, so it takes an unknown option's value for a path.
    Nothing public makes it look again. If this way is gone, this warns and loads nothing more.
    """
    try:
        config.known_args_namespace.file_or_dir = paths
        config.pytest_load_initial_conftests(config)
        for name, plugin in config.pluginmanager.list_name_plugin():
            if name.endswith("conftest.py"):
                config.pluginmanager.consider_module(plugin)
    except (AttributeError, TypeError):
        warn("this pytest may miss a conftest; write --ef2x-effort and --ef2x-lemma in full", stacklevel=2)


# Hypothesis's decorators leave their arguments on the test in these attributes. Nothing public reads them
# back, and a conjecture has to, since it scales the user's max_examples and derives a seed for each shard.
_SETTINGS = "_hypothesis_internal_use_settings"
_SEED = "_hypothesis_internal_use_seed"
_EXAMPLES = "hypothesis_explicit_examples"
_REPRODUCE_FAILURE = "_hypothesis_internal_use_reproduce_failure"


def hypothesis_settings_and_seed(test: Any) -> tuple[Any, Any]:
    """Return the ``@settings`` of a ``@given`` test, and its ``@seed`` or None.

    If Hypothesis keeps them elsewhere, this warns and returns the active profile and None.
    """
    from hypothesis import settings

    try:
        return getattr(test, _SETTINGS), getattr(test, _SEED)
    except AttributeError:
        warn("with this Hypothesis, a conjecture ignores @settings and @seed", stacklevel=2)
        return settings(), None


def replace_hypothesis_settings(test: Any, settings: Any) -> None:
    """Give a test other settings. The public decorator refuses to be applied twice.

    If Hypothesis keeps them elsewhere, this has no effect, and ``hypothesis_settings_and_seed`` warns.
    """
    if hasattr(test, _SETTINGS):
        setattr(test, _SETTINGS, settings)


def copy_hypothesis_examples(source: Any, target: Any) -> None:
    """Give one test the ``@example`` and ``@reproduce_failure`` of another.

    If Hypothesis keeps the examples elsewhere, this warns and copies none.
    """
    from hypothesis import example

    if not hasattr(example(0)(lambda _: None), _EXAMPLES):
        warn("with this Hypothesis, a conjecture ignores @example", stacklevel=2)
    for name in (_EXAMPLES, _REPRODUCE_FAILURE):
        if hasattr(source, name):
            setattr(target, name, getattr(source, name))
