"""Every path through a function whose conditions are formulas, found by running it again and again."""

import time
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any, TypeVar

import z3

from ef2x.model.truth import every, no
from ef2x.symbolic.formulas import Formula, Formulas, Truth

T = TypeVar("T")

Model = Callable[[str], Fraction]
"""The value of each unknown."""


class Undecided(Exception):
    """The time ran out, or Z3 gave no answer."""


class Unsupported(Exception):
    """The code did something that has no meaning on unknown values."""


class Dropped(Exception):
    """The path needs no further look."""


class Broken(Exception):
    """A demand can fail. The path's facts now say how."""


class Paths:
    """The facts of the current path, and the choices that are still to be tried."""

    def __init__(self, formulas: Formulas, deadline: float | None = None) -> None:
        self.formulas = formulas
        self.facts: dict[Formula, None] = {}
        self.count = 0
        self.refine: Callable[[Model], list[Truth]] | None = None
        """Returns axioms that a model breaks, for valuations whose axioms are too many to state."""
        self._axioms: Truth = True
        self._deadline = deadline
        self._trail: list[list[int]] = []
        self._depth = 0
        self._asserted: list[Formula] = []
        self._solver = z3.SimpleSolver(ctx=formulas.context)
        self._solver.set("ctrl_c", False, "arith.solver", 2, "relevancy", 0)
        if deadline is not None:
            self._solver.set("timeout", int(min(max(deadline - time.time(), 0) * 1000 + 1, 2**31)))

    def explore(self, function: Callable[[], T]) -> Iterator[T | Broken]:
        """What ``function`` comes to on each path. The facts stay in place until the next is asked for."""
        while True:
            self._watch_the_clock()
            self.formulas.decide = self.decide
            self.facts, self._depth = {}, 0
            self.count += 1
            try:
                yield function()
            except Broken as broken:
                yield broken
            except Dropped:
                pass
            while self._trail and len(self._trail[-1]) <= 1:
                self._trail.pop()
            if not self._trail:
                return
            self._trail[-1].pop(0)

    @property
    def replaying(self) -> bool:
        """Whether an earlier path has been exactly here."""
        return self._depth < len(self._trail)

    def assume(self, truth: Truth) -> None:
        if truth is False:
            raise Dropped
        if truth is not True:
            self.facts[truth] = None

    def choose(self, guards: Sequence[Truth], *, complete: bool = False) -> int:
        """Fork into every guard that can hold. ``complete`` says that one of them must."""
        if not self.replaying:
            options = [n for n, guard in enumerate(guards[:-1]) if self.possible(guard)]
            if (complete and not options) or self.possible(guards[-1]):
                options.append(len(guards) - 1)
            if not options:
                raise Dropped
            self._trail.append(options)
        chosen = self._trail[self._depth][0]
        self._depth += 1
        self.assume(guards[chosen])
        return chosen

    def pick(self, options: Sequence[T]) -> T:
        """Fork into every option."""
        return options[self.choose([True] * len(options))]

    def decide(self, formula: Formula) -> bool:
        return self.choose((formula, formula ^ True), complete=True) == 0

    def demand(self, truth: Truth, clause: str) -> None:
        """Raise ``Broken`` unless the facts imply ``truth``."""
        if truth is not True and not self.replaying and self.satisfiable(no(truth)):
            if truth is not False:
                self.assume(no(truth))
            raise Broken(clause)

    def possible(self, truth: Truth) -> bool:
        """False only if the facts rule ``truth`` out."""
        if isinstance(truth, bool):
            return truth
        return truth in self.facts or ((truth ^ True) not in self.facts and self._check(truth))

    def satisfiable(self, truth: Truth = True) -> bool:
        """Whether real valuations meet the facts and ``truth``."""
        if truth is False or no(truth) in self.facts:
            return False
        while self._check(truth):
            broken = self.refine(self.model()) if self.refine else []
            if not broken:
                return True
            self._axioms &= every(broken)
        return False

    def model(self) -> Model:
        """The values found by the last query, which must have succeeded."""
        return read_model(self.formulas, self._solver.model())

    def conditions(self) -> list[Any]:
        """The facts as Z3's own objects."""
        return [z3.BoolRef(self.formulas.ast(fact), self.formulas.context) for fact in self.facts]

    def _check(self, truth: Truth) -> bool:
        self._watch_the_clock()
        wanted = [fact for fact in (self._axioms, *self.facts, truth) if fact is not True]
        context, solver = self.formulas.context.ref(), self._solver.solver
        kept = 0
        while kept < min(len(wanted), len(self._asserted)) and wanted[kept] is self._asserted[kept]:
            kept += 1
        if kept < len(self._asserted):
            z3.Z3_solver_pop(context, solver, len(self._asserted) - kept)
        for fact in wanted[kept:]:
            z3.Z3_solver_push(context, solver)
            z3.Z3_solver_assert(context, solver, self.formulas.ast(fact))
        self._asserted = wanted
        answer = z3.Z3_solver_check(context, solver)
        if answer == z3.Z3_L_UNDEF:
            self._watch_the_clock()
            raise Undecided(f"Z3 gave no answer: {self._solver.reason_unknown()}")
        return bool(answer == z3.Z3_L_TRUE)

    def _watch_the_clock(self) -> None:
        if self._deadline is not None and time.time() >= self._deadline:
            raise Undecided("the time ran out")


def read_model(formulas: Formulas, model: Any) -> Model:
    def value(name: str) -> Fraction:
        number = model.get_interp(formulas.unknown(name))
        return Fraction(0 if number is None else number.as_string())

    return value
