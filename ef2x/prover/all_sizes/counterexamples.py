"""Where a proof fails: an input on which the concrete solver fails too."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from importlib.util import find_spec
from itertools import product

from ef2x.contracts.statement import CATALOGUE, Statement
from ef2x.formats.json.saved_case import SavedCase
from ef2x.model.errors import InputError
from ef2x.model.scenario import Scenario
from ef2x.prover.results import confirmed
from ef2x.strategies.states import sample_states

_CALLERS = {"2.1": ("3.19", "4.1"), "3.28": ("3.33",), "minimal subset": ("3.21",), "shift": ("3.35",)}
"""The statements that begin with each procedure, and so can replay a fault in it."""
_DRAWS = 600
_BOUNDED_SECONDS = 20
"""For each class of valuations."""


def counterexample(number: str, without: str | None, deadline: float | None) -> SavedCase | None:
    hosts = (number,) if isinstance(CATALOGUE.get(number), Statement) else _CALLERS.get(number, ())
    for host in hosts:
        for scenario in _candidates(host, without):
            if deadline is not None and time.time() > deadline:
                return None
            with suppress(InputError):
                if found := confirmed(host, scenario, without):
                    return found
    return next(_bounded(hosts, without, deadline), None)


def _candidates(number: str, without: str | None) -> Iterator[Scenario]:
    yield from sample_states(number, _DRAWS, without)
    # The strategies always make Y from X as the lemma asks. Without such a clause, a good of Y may be astray.
    for scenario in sample_states(number, _DRAWS // 10, None) if without else ():
        Y = scenario.second or ()
        for good, place in product(range(len(scenario.instance.goods)), range(len(Y))):
            yield replace(
                scenario, second=tuple(S | {good} if n == place else S - {good} for n, S in enumerate(Y))
            )
            yield replace(scenario, second=tuple(S - {good} for S in Y))


def _bounded(hosts: tuple[str, ...], without: str | None, deadline: float | None) -> Iterator[SavedCase]:
    if find_spec("z3") is None:
        return
    from ef2x.prover.bounded.prover import Bound, prove

    for valuations in ("additive", "budget-additive", "cancelable"):
        for host in hosts:
            seconds = min(_BOUNDED_SECONDS, _BOUNDED_SECONDS if deadline is None else deadline - time.time())
            if found := prove(host, Bound(2, 4, valuations), without=without, timeout=seconds).counterexample:
                yield found
