"""The proof's code on bundles of unknown size. What a run would check becomes an obligation.

A call's result is any state that meets the callee's conclusion, and a loop's value any that meets its
invariant. No solver takes part, so a path that nothing can take owes its obligations like any other.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import permutations
from typing import Any

from ef2x.agents.truth import Truth, no
from ef2x.contracts.clauses import Clauses
from ef2x.contracts.run import GOODS_EXIST
from ef2x.contracts.state import Four, Loop, State, T
from ef2x.contracts.statement import CATALOGUE, Procedure, Statement
from ef2x.contracts.violation import ContractViolation
from ef2x.proof.stages import STAGES
from ef2x.prover.all_sizes.any_agent import AnyAgent
from ef2x.prover.all_sizes.symbols import Symbols
from ef2x.prover.all_sizes.terms import conjuncts, copier
from ef2x.prover.all_sizes.vocabulary import require_no_memory
from ef2x.prover.checker import Obligation, Terms
from ef2x.prover.forks import Dropped, ForkingRun, Forks, Unsupported

Walks = dict[object, tuple[list[int], list[str]]]
"""For each walk, the first route that came to it and the stages at which it ends."""


@dataclass
class Owed:
    """An obligation, and the words for it."""

    obligation: Obligation
    case: str
    clauses: dict[int, str]
    """The clause that each part of the goal belongs to."""
    names: dict[int, str] = field(default_factory=dict)
    """What the unknown bundles are called."""

    def place(self, part: int | None = None) -> str:
        """The case, and the clause of this part of the goal, or else of its first."""
        clause = self.clauses.get(part or 0) or next(iter(self.clauses.values()))
        return f"case {self.case!r}, {clause}" if self.case else clause


class AllSizesRun(ForkingRun):
    """One path."""

    def __init__(self, forks: Forks, agents: int, uses: dict[Procedure[Any, Any], Any], walks: Walks) -> None:
        self.symbols = Symbols(forks, lambda truth: self.demand([(GOODS_EXIST, truth)]))
        self.owed: list[Owed] = []
        self.may_replace = True
        self._names: dict[int, str] = {}
        self._uses, self._walks = uses, walks
        self._at_stage: set[int] = set()
        """What is known of a callee's result besides the facts. Only the very same formula can use it."""
        members = [AnyAgent(self.symbols, number) for number in range(5 - agents, 5)]
        super().__init__(forks, members, self.any_bundle("the goods"))

    def any_bundle(self, name: str) -> Any:
        bundle = self.symbols.any_bundle()
        self._names[bundle.term] = name + "'" * sum(old.rstrip("'") == name for old in self._names.values())
        return bundle

    def any_bundles(self, letter: str) -> Four:
        X1, X2, X3, X4 = list[Any](
            self.symbols.bundle(frozenset())
            if self.one is None and n == 2
            else self.any_bundle(f"{letter}{n}")
            for n in range(1, 5)
        )
        return X1, X2, X3, X4

    def any_state(self) -> State:
        return State(self, self.any_bundles("X"), self.agents[-2], self.agents[-1])

    def _any_result(self, stages: list[str]) -> State:
        stage, (i, j) = self.forks.pick(stages), self.forks.pick(list(permutations(self.agents[-3:], 2)))
        return State(self, self.any_bundles("X"), i, j, stage)

    def _any_like(self, value: Any) -> Any:
        return (
            tuple(self.any_bundle("S") for _ in value) if isinstance(value, tuple) else self.any_bundle("S")
        )

    def require_form(self, value: Any, like: Any) -> None:
        """The value must be one of those that an unknown one like it stands for."""
        if isinstance(like, State):
            fits = isinstance(value, State) and value.Y is None and value.stage in STAGES
            fits = fits and type(value.X) is tuple and len(list(map(self.symbols.bundle, value.X))) == 4
            fits = fits and value.i is not value.j and {value.i, value.j} <= set(self.agents[-3:])
            self.demand([("the result is four bundles at a stage, with its roles", fits)])
            self.demand([("the unused bundle stays empty", value.X[1] == frozenset())] * value.three)
        elif isinstance(like, tuple) != isinstance(value, tuple) or (
            isinstance(like, tuple) and len(like) != len(value)
        ):
            raise Unsupported("a loop changes the number of its bundles")

    def assume(self, clauses: Clauses) -> None:
        with self.in_contract():
            for _, truth in clauses:
                self.symbols.assume(truth)

    def demand(self, clauses: Clauses) -> None:
        """The facts must imply the clauses. Where one is plainly false, they must contradict each other."""
        goals: dict[int, str] = {}
        symbols, truth = self.symbols, True
        with self.in_contract():
            for text, truth in clauses:
                for part in conjuncts(symbols.terms, symbols.formula(truth)):
                    if part not in symbols.facts and part not in self._at_stage:
                        goals.setdefault(part, text)
                if truth is False:
                    break
        if goals and not self.forks.replaying:
            t = Terms()
            copy = copier(symbols.terms, t)
            facts, words = tuple(map(copy, symbols.facts)), {copy(part): text for part, text in goals.items()}
            goal = t.both(*words)
            names = {
                t.places[node]: self._names[symbols.terms.places[node]]
                for node in t.nodes
                if node[:1] == ("bundle",)
            }
            case = self.cases[-1][1] if self.cases else ""
            self.owed.append(
                Owed(Obligation(tuple(t.nodes[2:]), facts, goal, self.may_replace), case, words, names)
            )
        if truth is False:
            raise Dropped

    def check(self, number: str, part: str, clauses: Clauses, s: State) -> None:
        self.demand((f"{number}, {part}: {text}", truth) for text, truth in clauses)

    def claim(self, text: str, truth: Callable[[], Truth], s: State) -> None:
        super().claim(text, truth, s)
        self.assume([(text, truth())])

    def require(self, truth: Truth, number: str, clause: str, s: State) -> None:
        self.check(number, "progress", [(clause, truth)], s)

    def violation(self, number: str, clause: str, s: State) -> ContractViolation:
        self.demand([(f"{number}, {clause}", False)])
        raise Dropped

    def apply(self, statement: Statement, s: State) -> State:
        if CATALOGUE.get(statement.number) is not statement:
            raise Unsupported(f"two statements have the number {statement.number}")
        self.assumed.add(statement.number)
        return self.result_of(statement, s)

    def result_of(self, statement: Statement, s: State) -> State:
        """Any result that the statement's conclusion allows."""
        given = s.Y is not None and len(list(map(self.symbols.bundle, s.Y))) == 4
        self.demand(
            [(f"{statement.number} is given Y if it takes Y", given if statement.takes_y else s.Y is None)]
        )
        self.check(statement.number, "hypothesis", statement.hypothesis(s), s)
        self.require_form(s._replace(stage="done", Y=None), s)
        result = self._any_result(
            list(dict.fromkeys(stage for o in statement.outcomes for stage in o.stages))
        )
        facts, before = self.symbols.facts, len(self.symbols.facts)
        self.assume(statement.conclusion(s, result))
        if result.stage != "done":
            # Without the stage's clauses among the facts, the paths for all roles owe the same obligations.
            with self.in_contract():
                truths = [self.symbols.formula(truth) for _, truth in STAGES[result.stage](result)]
            at_stage = {part for truth in truths for part in conjuncts(self.symbols.terms, truth)}
            for part in at_stage.intersection(list(facts)[before:]):
                self._at_stage.add(part)
                del facts[part]
        return result

    def perform(self, procedure: Procedure[Any, Any], s: State, args: tuple[Any, ...]) -> Any:
        self.assumed.add(procedure.number)
        self.check(procedure.number, "hypothesis", procedure.given(s, *args), s)
        self.require_form(s._replace(stage="done", Y=None), s)
        result = self._any_like(self._uses[procedure](s, *args))
        self.assume(procedure.promise(result, s, *args))
        return result

    def loop(self, loop: Loop[T], s: State) -> T:
        require_no_memory(loop.move)
        self.require_form(loop.start, loop.start)
        self.check(loop.number, "invariant", loop.invariant(loop.start), s)
        exits: list[str] = []
        if not isinstance(loop.start, State):
            now: Any = self._any_like(loop.start)
        else:
            # A walk that sees nothing of the path before it need be followed after one path only. After
            # the others, it is enough to begin at the stages where it was seen to end.
            if any(getattr(part, "__closure__", True) for part in (loop.move, loop.invariant, loop.progress)):
                raise Unsupported("a walk depends on more than its state")
            self.symbols.facts.clear()
            route, exits = self._walks.setdefault(
                (loop.move, loop.invariant, loop.progress, self.order), (self.forks.route, [])
            )
            now = self._any_result(list(STAGES) if route == self.forks.route else sorted(set(exits)))
        self.assume(loop.invariant(now))
        then = self.move(loop, now, s)
        if then is None:
            exits.append(getattr(now, "stage", ""))
            return now  # type: ignore[no-any-return]
        self.require_form(then, now)
        if not isinstance(now, State):
            self.require(no(loop.progress(now, now)[1]), loop.number, "standing still is no progress", s)
        self.check(loop.number, "invariant", loop.invariant(then), s)
        raise Dropped
