"""Which branches of a lemma some values can take, as Z3 sees it.

``Paths`` collects the facts of the current path, such as "i prefers X3 to X4". At a branch it follows only
the sides that fit those facts. ``Solver`` puts these questions to Z3 and remembers the answers.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any, TypeVar

import z3

from ef2x.agents.truth import every, no
from ef2x.prover.bounded.formulas import Formula, Formulas
from ef2x.prover.forks import Dropped, Forks, Truth

T = TypeVar("T")

Model = Callable[[str], Fraction]
"""The value of each unknown."""
_NO_TIMEOUT = 2**32 - 1


class Undecided(Exception):
    """The time ran out, or Z3 gave no answer."""


class _IncrementalSolver:
    """A Z3 solver that keeps as much of the previous query as the next one begins with."""

    def __init__(self, formulas: Formulas) -> None:
        self._formulas = formulas
        self._asserted: Sequence[Formula] = ()
        self.solver = z3.SimpleSolver(ctx=formulas.context)
        self.solver.set("ctrl_c", False, "arith.solver", 2)
        self.has_timeout = False

    def check(self, wanted: Sequence[Formula]) -> int:
        context, solver = self._formulas.context.ref(), self.solver.solver
        kept = 0
        while kept < min(len(wanted), len(self._asserted)) and wanted[kept] is self._asserted[kept]:
            kept += 1
        if kept < len(self._asserted):
            z3.Z3_solver_pop(context, solver, len(self._asserted) - kept)
        for fact in wanted[kept:]:
            z3.Z3_solver_push(context, solver)
            z3.Z3_solver_assert(context, solver, self._formulas.ast(fact))
        self._asserted = wanted
        answer: int = z3.Z3_solver_check(context, solver)
        return answer


class Solver:
    """Asks Z3 whether formulas can hold together, and remembers its answers.

    Agents' values are independent, so most queries are about one agent, and come up again and again.
    """

    def __init__(self) -> None:
        self.formulas = Formulas()
        self._deadline: float | None = None
        self._solvers: dict[int, _IncrementalSolver] = {}
        self._answers: dict[frozenset[Formula], bool] = {}

    def __len__(self) -> int:
        return len(self.formulas) + len(self._answers)

    def set_deadline(self, deadline: float | None) -> None:
        """From this time on, every query is ``Undecided``."""
        self._deadline = deadline

    def check_deadline(self) -> None:
        """Raise ``Undecided`` if the deadline has passed."""
        if self._deadline is not None and time.time() >= self._deadline:
            raise Undecided("the time ran out")

    def milliseconds_left(self) -> int:
        """Return the time-out for Z3's next check. It is at least 1, as Z3 takes 0 for no limit."""
        if self._deadline is None:
            return _NO_TIMEOUT
        return int(min(max(self._deadline - time.time(), 0) * 1000 + 1, _NO_TIMEOUT))

    def compatible(self, facts: Sequence[Formula], agents: int) -> bool:
        """Whether facts about these agents, given as a bit mask, can all hold."""
        key = frozenset(facts)
        if key not in self._answers:
            self._answers[key] = self._solve(facts, agents) is not None
        return self._answers[key]

    def model(self, facts: Sequence[Formula]) -> Model | None:
        """Return values that make the facts true, if there are any."""
        solver = self._solve(facts, 0)
        return None if solver is None else read_model(self.formulas, solver.model())

    def _solve(self, facts: Sequence[Formula], agents: int) -> Any:
        self.check_deadline()
        incremental = self._solvers.get(agents)
        if incremental is None:
            incremental = self._solvers[agents] = _IncrementalSolver(self.formulas)
        if self._deadline is not None or incremental.has_timeout:
            # Z3 starts its time-out anew for each check, so it has to be told what is left each time.
            incremental.solver.set("timeout", self.milliseconds_left())
            incremental.has_timeout = self._deadline is not None
        answer = incremental.check(facts)
        if answer == z3.Z3_L_UNDEF:
            reason = incremental.solver.reason_unknown()
            # A solver that was cut short is not trusted with further queries.
            del self._solvers[agents]
            self.check_deadline()
            raise Undecided(f"Z3 gave no answer ({reason})")
        return incremental.solver if answer == z3.Z3_L_TRUE else None


def read_model(formulas: Formulas, model: Any) -> Model:
    """Turn Z3's model into exact fractions. An unknown that it leaves open is 0."""

    def value(name: str) -> Fraction:
        number = model.get_interp(formulas.unknown(name))
        return Fraction(0 if number is None else number.as_string())

    return value


class Failure(Exception):
    """Some values break a contract. The path's facts now describe those values."""


class Paths(Forks):
    """Forks that follow only what the facts of the path allow."""

    def __init__(self, solver: Solver) -> None:
        super().__init__()
        self.solver = solver
        self.formulas = solver.formulas
        self.facts: dict[Formula, None] = {}
        self.refine: Callable[[Model], list[Truth]] | None = None
        """Returns axioms that a model breaks, for valuations whose axioms are too many to state."""
        self._axioms: Truth = True

    def explore(self, function: Callable[[], T]) -> Iterator[T | Failure]:
        """Yield the function's result on each path. A path's facts stay until the next is asked for."""
        for _ in self.paths():
            self.solver.check_deadline()
            self.formulas.decide = self.decide
            self.facts = {}
            try:
                yield function()
            except Failure as failure:
                yield failure
            except Dropped:
                pass

    def assume(self, truth: Truth) -> None:
        """Add a fact to the path, without asking whether it fits the others."""
        if truth is False:
            raise Dropped
        if truth is not True:
            self.facts.update(dict.fromkeys(truth.parts()))

    def choose(self, guards: Sequence[Truth], *, complete: bool = False) -> int:
        """Fork into each guard that can hold, assume it, and return its index.

        ``complete`` says that one of them must hold, which may save a query.
        """

        def options() -> list[int]:
            found = [n for n, guard in enumerate(guards[:-1]) if self.possible(guard)]
            if (complete and not found) or self.possible(guards[-1]):
                found.append(len(guards) - 1)
            return found

        chosen = self.fork(options)
        self.assume(guards[chosen])
        return chosen

    def decide(self, formula: Formula) -> bool:
        """Fork on a formula: return True on one path and False on another, where both are possible."""
        return self.choose((formula, formula.negated()), complete=True) == 0

    def demand(self, truth: Truth, clause: str) -> None:
        """Raise ``Failure`` unless the facts imply ``truth``."""
        if truth is True or self.replaying:
            return
        for part in [False] if truth is False else truth.parts():
            if self.possible(no(part)) and self.model(no(part)) is not None:
                self.assume(no(part))
                raise Failure(clause)

    def possible(self, truth: Truth) -> bool:
        """False only if the facts rule ``truth`` out."""
        return truth if isinstance(truth, bool) else all(map(self._fits, truth.parts()))

    def _fits(self, part: Formula) -> bool:
        if part in self.facts or part.negated() in self.facts:
            return part in self.facts
        # The facts about its own agents often rule it out, and that answer serves many paths.
        own = [fact for fact in self.facts if not fact.agents & ~part.agents]
        return self.solver.compatible([*own, part], part.agents) and self._compatible(part.agents, part)

    def _compatible(self, agents: int, *more: Formula) -> bool:
        """Ask about these agents, and about those whom a fact ties to them."""
        before = 0
        while agents != before:
            before = agents
            for fact in self.facts:
                if fact.agents & agents:
                    agents |= fact.agents
        return self.solver.compatible([*(fact for fact in self.facts if fact.agents & agents), *more], agents)

    def model(self, truth: Truth = True) -> Model | None:
        """Values of real valuations that meet the facts and ``truth``, if there are any."""
        while True:
            model = self.solver.model([f for f in (self._axioms, *self.facts, truth) if f is not True])
            broken = self.refine(model) if model and self.refine else []
            if not broken:
                return model
            self._axioms &= every(broken)

    def consistent(self) -> bool:
        """False only if the facts contradict each other."""
        return all(map(self._compatible, {fact.agents for fact in self.facts}))
