"""Following the paper from a start to a bundle for each agent."""

from collections.abc import Callable, Sequence
from itertools import permutations

from ef2x.agents.questions import Agent
from ef2x.contracts.concrete import ConcreteRun
from ef2x.contracts.state import State
from ef2x.model.allocation import Step
from ef2x.model.instance import Instance
from ef2x.model.valuation import Bundle
from ef2x.proof.flow import divide_among_four, divide_among_three
from ef2x.proof.procedures import cut_and_choose

Bundles = tuple[Bundle, ...]
Progress = Callable[[int, str], None]
"""Told the number of steps so far and the current stage."""


class _MatchingFound(Exception):
    """Ends the walk at a partition that is EF2X-feasible before the proof says so."""

    def __init__(self, state: State) -> None:
        self.state = state


def follow_proof(
    instance: Instance, start: Bundles, eager: bool, contracts: bool, trace: bool, progress: Progress | None
) -> tuple[Bundles, tuple[Step, ...], int]:
    """The agents' bundles, the trace and the number of steps. An ``eager`` walk ends at any matching."""
    count, taken = len(start), 0

    def on_step(s: State) -> None:
        nonlocal taken
        taken += 1
        if progress is not None:
            progress(taken, s.stage)
        if eager and s.stage in ("A", "B") and _matching(run.agents, s.bundles) is not None:
            raise _MatchingFound(s)

    run = ConcreteRun(instance, contracts=contracts, trace=trace, on_step=on_step)
    run.record("start", "greedy" if eager else "given", "start", start)
    s = run.state(start, (count - 2, count - 1))
    bundles: Bundles | None
    if count == 2:
        bundles = cut_and_choose(s, *s.X[2:])
        run.record("2.1", "cut-and-choose", "done", bundles)
        return bundles, tuple(run.steps or ()), 1
    theorem = divide_among_four if count == 4 else divide_among_three
    try:
        s = theorem(s)
    except _MatchingFound as found:
        s = found.state
        run.record("stop", "matching-exists", "done", s.bundles)
    bundles = _matching(run.agents, s.bundles)
    if bundles is None:
        raise run.violation(theorem.number, "conclusion: the last partition is EF2X-feasible", s)
    return bundles, tuple(run.steps or ()), taken


def _matching(agents: Sequence[Agent], bundles: Bundles) -> Bundles | None:
    """A bundle for each agent that is EF2X-feasible for her. Of all such ways, one with the least envy."""
    accepts = [[agent.feasible(2, S, bundles) for S in bundles] for agent in agents]
    orders = [
        order for order in permutations(range(len(bundles))) if all(map(list.__getitem__, accepts, order))
    ]
    if len(orders) > 1:
        envy = [[sum(agent.prefers(T, S) for T in bundles) for S in bundles] for agent in agents]
        orders.sort(key=lambda order: sum(map(list.__getitem__, envy, order)))
    return tuple(bundles[position] for position in orders[0]) if orders else None
