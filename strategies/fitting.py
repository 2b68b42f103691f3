"""Changing the agents' values until a condition holds, and then until the proof takes a chosen way.

No hypothesis is written a second time here. The contracts and the proofs run as they are, on agents whose
every ``Answer`` also says which ``Repair`` would reverse it. states.py explains the whole method.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from math import inf
from random import Random
from typing import Any

from ef2x.agents.known import KnownAgent
from ef2x.agents.memo import Memo
from ef2x.agents.questions import Agent, NoSuchGood
from ef2x.agents.truth import every, no
from ef2x.contracts.clauses import holds
from ef2x.contracts.measures import Bundles
from ef2x.contracts.run import Run
from ef2x.contracts.setting import CANCELABLE, STRICT, Setting
from ef2x.contracts.state import Condition, Loop, State, T
from ef2x.contracts.statement import Statement
from ef2x.model.families import Additive
from ef2x.model.valuation import Bundle
from ef2x.proof.definitions import feasible
from ef2x.strategies.drafts import Draft

Route = Sequence[bool]
"""The side that a proof takes at each of its branches."""

_LONGEST_ROUTE = 40
"""More branches than any proof has. A faulty one may loop."""


@dataclass(slots=True, eq=False)
class _Worth:
    """What ``bundle`` is worth to the agent after the best removal of k goods, which leaves ``kept``."""

    agent: DraftAgent
    bundle: Bundle
    k: int
    kept: Bundle
    value: int
    tie_break: int

    def key(self) -> tuple[int, int]:
        return self.value, self.tie_break

    def refreshed(self) -> _Worth:
        """Return the worth of the same bundle under the agent's present values."""
        return self.agent.worth(self.bundle, self.k)

    # Python turns >= and < round into these two.

    def __le__(self, other: _Worth) -> Answer:
        cost = 0.5 + self.agent.draft.random.random()
        if self.value < other.value or (self.value == other.value and self.tie_break <= other.tie_break):
            # An empty bundle can never be worth more than another.
            return Answer(True, (Repair(self, other, True),), cost if self.kept else inf)
        return Answer(False, (Repair(other, self, False),), cost)

    def __gt__(self, other: _Worth) -> Answer:
        answer = self <= other
        answer.holds = not answer.holds
        return answer


@dataclass(slots=True)
class Repair:
    """A change to one agent's values: ``high`` should be worth as much as ``low``, or ``strictly`` more."""

    high: _Worth
    low: _Worth
    strictly: bool

    def make(self) -> None:
        """Change her values, unless an earlier repair has already had this effect."""
        agent, high, low = self.high.agent, self.high.refreshed(), self.low.refreshed()
        if high.key() > low.key() or (high.key() == low.key() and not self.strictly):
            return
        kept, random = high.kept, agent.draft.random
        # Other comparisons may pin down her best goods, so now and then others are raised.
        if high.k and random.random() < 0.1:
            kept = frozenset(random.sample(sorted(high.bundle), len(kept)))
        # If she breaks ties, equal values suffice just when the tie-break favours ``high``.
        needs_more = agent.v(kept).tie_break < low.tie_break if agent.breaks_ties else self.strictly
        agent.draft.favour(kept, low.kept, margin=int(needs_more))
        agent.clear_caches()

    def make_tie(self) -> bool:
        """Change her values towards a tie between the two sides. Return whether they tied already."""
        poor, rich = sorted((self.high.refreshed(), self.low.refreshed()), key=_Worth.key)
        if poor.value == rich.value:
            return True
        poor.agent.draft.equalize(poor.kept, rich.kept)
        poor.agent.clear_caches()
        return False


@dataclass(slots=True, eq=False)
class Answer:
    """A truth value, with the repairs that together would reverse it. Contracts join it as they do a bool.

    Where either of two sets of repairs would do, the one of lower ``cost`` is kept. Costs are random, so that
    the search does not take the same way every time. An infinite cost means that no repair can succeed.
    """

    holds: bool
    repairs: tuple[Repair, ...]
    cost: float

    def __and__(self, other: Answer | bool) -> Any:
        if isinstance(other, bool):
            return self if other else False
        if self.holds != other.holds:
            return other if self.holds else self
        if self.holds:
            return self if self.cost < other.cost else other
        return Answer(False, self.repairs + other.repairs, self.cost + other.cost)

    def __or__(self, other: Answer | bool) -> Any:
        if isinstance(other, bool):
            return True if other else self
        if self.holds != other.holds:
            return self if self.holds else other
        if self.holds:
            return Answer(True, self.repairs + other.repairs, self.cost + other.cost)
        return self if self.cost < other.cost else other

    __rand__, __ror__ = __and__, __or__

    def __xor__(self, other: bool) -> Answer:
        return Answer(self.holds != other, self.repairs, self.cost)

    def __bool__(self) -> bool:
        """Let the agent's fitting decide which side of an ``if`` is taken."""
        return self.repairs[0].high.agent.on_branch(self)


class DraftAgent(Agent):
    """An agent whose valuation is a draft. She answers the contracts too, so she is her own judge."""

    def __init__(self, draft: Draft, on_branch: Callable[[Answer], bool], of_class: str) -> None:
        self.draft, self.on_branch, self.judge = draft, on_branch, self
        self.breaks_ties = of_class == STRICT or draft.kind == "perturbed"
        # With her ties broken she may not be cancelable, and then her least good need not be the best loss.
        self._tries_every_removal = of_class != CANCELABLE and not draft.keeps_strict_preferences
        self._tie_breaks = Memo(lambda bundle: sum(1 << good for good in bundle))
        self._singles = Memo(lambda good: self.v(frozenset((good,))).key())
        self._worths = Memo(self._whole), Memo(partial(self._less, 1)), Memo(partial(self._less, 2))
        self.v: Callable[[Bundle], _Worth] = self._worths[0].__getitem__

    def clear_caches(self) -> None:
        """Forget the values worked out so far. Call it after each change to the draft."""
        for memo in (self._singles, *self._worths):
            memo.clear()

    def _whole(self, bundle: Bundle) -> _Worth:
        tie_break = self._tie_breaks[bundle] if self.breaks_ties else 0
        return _Worth(self, bundle, 0, bundle, self.draft.value(bundle), tie_break)

    def _less(self, k: int, bundle: Bundle) -> _Worth:
        if not bundle:
            rest = self.v(bundle)
        elif k == 2 and self._tries_every_removal:
            rest = max((self.w(1, bundle - {good}) for good in bundle), key=_Worth.key)
        else:
            rest = self.w(k - 1, bundle - {self.least(bundle)})
        return _Worth(self, bundle, k, rest.kept, rest.value, rest.tie_break)

    def worth(self, bundle: Bundle, k: int = 0) -> _Worth:
        return self.w(k, bundle)

    def w(self, k: int, bundle: Bundle) -> _Worth:
        worth: _Worth = self._worths[k][bundle]
        return worth

    def with_least(self, bundle: Bundle, claim: Callable[[int], Any]) -> Any:
        return claim(self.least(bundle)) if bundle else False

    def least(self, bundle: Bundle, ties: Agent | None = None) -> int:
        if not bundle:
            raise NoSuchGood
        if ties is not None:
            return _on_single_goods(self).least(bundle, _on_single_goods(ties))
        if self._tries_every_removal:
            return max(bundle, key=lambda good: self.v(bundle - {good}).key())
        return min(sorted(bundle), key=self._singles.__getitem__)

    def swap_with(self, other: Agent, mine: Bundle, theirs: Bundle) -> tuple[int, int] | None:
        return _on_single_goods(self).swap_with(_on_single_goods(other), mine, theirs)

    def swapped(self, other: Agent, mine: Bundle, theirs: Bundle) -> tuple[Bundle, Bundle]:
        return _on_single_goods(self).swapped(_on_single_goods(other), mine, theirs)


def _on_single_goods(agent: Agent) -> KnownAgent:
    """Return an ordinary agent who ranks single goods as this one now does."""
    assert isinstance(agent, DraftAgent)
    keys = [agent._singles[good] for good in range(len(agent.draft.row))]
    ranks = {key: rank for rank, key in enumerate(sorted(keys))}
    return KnownAgent(Additive([ranks[key] for key in keys]), len(keys))


@dataclass(frozen=True)
class _Goals:
    """What the values must achieve."""

    conditions: tuple[Callable[[], Iterable[Any]], ...] = ()
    """Each yields truths that must all hold."""
    route: tuple[Statement, Route] | None = None
    """The way that this statement's proof must take."""
    tie: Repair | None = None
    """A comparison whose two sides must tie."""


class _BeyondRepair(Exception):
    """A goal is false whatever the values are."""


class _CalledAnother(Exception):
    """The proof has called a statement on a state, the two ``args``. Its own branches are behind it."""


class Fitting(Run):
    """Fixed bundles, and values that change until they meet one goal after another.

    Call ``meet`` first. Each ``try_`` method then adds a goal, or changes no value if ``passes`` rounds of
    repairs do not reach it together with the earlier goals.
    """

    def __init__(
        self,
        drafts: Sequence[Draft],
        setting: Setting,
        roles: tuple[int, int],
        goods: Bundle,
        X: Bundles,
        Y: Bundles | None,
        random: Random,
        passes: int,
    ) -> None:
        self.draft_agents = [
            DraftAgent(draft, self._branch, of_class)
            for draft, of_class in zip(drafts, setting.classes, strict=True)
        ]
        super().__init__(self.draft_agents, goods, setting, contracts=False)
        self.state = State(self, X, self.agents[roles[0]], self.agents[roles[1]], Y=Y)
        self._random, self._passes, self._goals = random, passes, _Goals()
        self._branches: list[Answer] = []
        self._forced: Route | None = None

    def meet(self, condition: Condition, passes: int) -> bool:
        """Repair the values until the condition holds. Return whether so many rounds were enough."""
        self._goals = _Goals(conditions=(lambda: (truth for _, truth in condition(self.state)),))
        return self._reach(self._goals, passes)

    def try_no_matching(self) -> bool:
        """Try for a state with no EF2X matching: some agents accept fewer bundles than they number."""
        s = self.state
        X3, X4 = s.X[2:]

        def refuse(agents: Sequence[Agent], bundles: Sequence[Bundle]) -> Iterator[Any]:
            return (every(no(feasible(agent, 2, S, s.X)) for S in bundles) for agent in agents)

        ways = [
            partial(refuse, (s.i, s.j, s.u), s.front),
            partial(refuse, (s.i, s.u), (*s.front, X4)),
            partial(refuse, (s.j, s.u), (*s.front, X3)),
        ]
        return any(
            self._try(replace(self._goals, conditions=(*self._goals.conditions, way)))
            for way in self._random.sample(ways, len(ways))
        )

    def try_case(self, statement: Statement, case: str, route: Route) -> bool:
        """Try to send the proof along this route. Return whether it then enters the case."""
        reached = self._try(replace(self._goals, route=(statement, route)))
        return reached and (statement.number, case) in self.cases

    def try_tie(self, statement: Statement) -> None:
        """Try for a tie in a comparison that the proof branches on: mostly its last."""
        answers = self._follow(statement)
        if answers:
            depth = min(len(answers) - 1, self._random.randrange(2 * len(answers)))
            route = [answer.holds for answer in answers[:depth]]
            tie = self._random.choice(answers[depth].repairs)
            self._try(replace(self._goals, route=(statement, route), tie=tie))

    def try_failure(self, statement: Statement) -> None:
        """Try to break the conclusion, or the hypothesis of the first statement that the proof calls."""

        def fails() -> Iterator[Any]:
            self.stack[:], self.cases[:] = [statement], []
            try:
                yield no(holds(statement.conclusion(self.state, statement.construct(self.state))))
            except _CalledAnother as call:
                callee, s = call.args
                yield no(holds(callee.hypothesis(s)))

        # A proof that raises has failed already.
        with suppress(Exception):
            self._try(replace(self._goals, conditions=(*self._goals.conditions, fails)))

    def routes(self, statement: Statement) -> Iterator[tuple[str, Route]]:
        """Yield every way through the proof with the case it ends in, whether or not any values take it."""
        pending: list[Route] = [()]
        while pending and len(pending[-1]) < _LONGEST_ROUTE:
            route = pending.pop()
            if len(self._follow(statement, route)) > len(route):
                pending += [(*route, True), (*route, False)]
            elif self.cases:
                _, case = self.cases[-1]
                if case in statement.cases:
                    yield case, route

    def _try(self, goals: _Goals) -> bool:
        saved = [agent.draft.copy() for agent in self.draft_agents]
        if self._reach(goals, self._passes):
            self._goals = goals
            return True
        for agent, draft in zip(self.draft_agents, saved, strict=True):
            agent.draft = draft
            agent.clear_caches()
        return False

    def _reach(self, goals: _Goals, passes: int) -> bool:
        """Repair whatever is false. One repair can undo another, so go on until a round needs none."""
        with suppress(_BeyondRepair):
            for _ in range(passes):
                all_held = goals.tie is None or goals.tie.make_tie()
                for condition in goals.conditions:
                    all_held &= _check_and_repair(condition())
                # The proof may count on its hypothesis, so it runs only when all else holds.
                if all_held and (goals.route is None or _check_and_repair(self._stays_on(*goals.route))):
                    return True
        return False

    def _stays_on(self, statement: Statement, route: Route) -> Iterator[Answer]:
        for answer, wanted in zip(self._follow(statement, route), route, strict=False):
            yield answer if wanted else answer ^ True

    def _follow(self, statement: Statement, route: Route = ()) -> list[Answer]:
        """Run the proof, forced along the route, and return the answers that it branched on."""
        self._branches, self._forced = [], route
        self.stack[:], self.cases[:] = [statement], []
        # A faulty proof may raise anything. The state is drawn all the same, and running it shows the fault.
        with suppress(Exception):
            statement.construct(self.state)
        self._forced = None
        return self._branches

    def _branch(self, answer: Answer) -> bool:
        if self._forced is None:
            return answer.holds
        depth = len(self._branches)
        self._branches.append(answer)
        return self._forced[depth] if depth < len(self._forced) else answer.holds

    def apply(self, statement: Statement, s: State) -> State:
        """End the run where the proof calls another statement."""
        raise _CalledAnother(statement, s)

    def loop(self, loop: Loop[T], s: State) -> T:
        """Run a loop on the true answers: its branches are no part of a route."""
        forced, self._forced = self._forced, None
        result = super().loop(loop, s)
        self._forced = forced
        return result


def _check_and_repair(truths: Iterable[Answer | bool]) -> bool:
    """Make the repairs of each truth that is false. Return whether none was."""
    all_held = True
    for truth in truths:
        if truth is False:
            raise _BeyondRepair
        if truth is not True and not truth.holds:
            if truth.cost == inf:
                raise _BeyondRepair
            all_held = False
            for repair in truth.repairs:
                repair.make()
    return all_held
