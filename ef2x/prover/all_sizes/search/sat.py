"""A small SAT solver that can say why there is no solution: conflict-driven clause learning.

A literal is a variable's number, or its negative. Each clause that the solver learns remembers the clauses
that it came from, so a refutation is a proof that the checker and Lean can follow. Clauses may be added
between two calls of ``solve``, which keeps as much of the last solution as they allow.
"""

from collections import OrderedDict, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import filterfalse
from typing import Any


@dataclass(eq=False, slots=True)
class Clause:
    literals: list[int]
    origin: Any = None
    """What the caller gave with the clause."""
    antecedents: Sequence["Clause"] = ()
    """If the literals are all false, each of these in turn forces one literal, and the last is false."""


class Solver:
    def __init__(self) -> None:
        self.true: set[int] = set()
        """The literals that hold. After a successful ``solve``, this is the solution."""
        self.refutation: Clause | None = None
        """The empty clause, once it is derived."""
        self._trail: list[int] = []
        self._starts: list[int] = []
        """Where each decision stands on the trail."""
        self._propagated = 0
        self._level: dict[int, int] = {}
        self._reason: dict[int, Clause | None] = {}
        self._watchers: defaultdict[int, list[Clause]] = defaultdict(list)
        self._variables: OrderedDict[int, None] = OrderedDict()
        """In the order in which they are tried: those of the latest conflicts come first."""
        self._assumed: int | None = None

    def add(self, literals: Iterable[int], origin: Any = None) -> None:
        clause = Clause(list(dict.fromkeys(literals)), origin)
        for literal in clause.literals:
            self._variables.setdefault(abs(literal))
        if self.refutation is None:
            self._attach(clause)

    def solve(self, assumed: int | None = None) -> bool:
        """Whether all clauses can hold, and with them the assumed literal."""
        if assumed != self._assumed:
            self._go_back(0)
            self._assumed = assumed
        candidates = iter(self._variables)
        while self.refutation is None:
            if (conflict := self._propagate()) is not None:
                self._attach(self._analyse(conflict))
                candidates = iter(self._variables)
            elif assumed and assumed not in self.true:
                if -assumed in self.true:
                    return False
                self._decide(assumed)
            elif variable := next(filterfalse(self._level.__contains__, candidates), None):
                # The first variable without a value is tried as false, so that a solution says little.
                self._decide(-variable)
            else:
                return True
        return False

    def why_not(self) -> list[Clause]:
        """After ``solve`` has found nothing: the steps that rule out the assumed literal, or everything."""
        last = self.refutation or self._reason[abs(self._assumed or 0)]
        assert last is not None
        return steps_to(last)

    def _decide(self, literal: int) -> None:
        self._starts.append(len(self._trail))
        self._set(literal, None)

    def _set(self, literal: int, reason: Clause | None) -> None:
        if not self._starts and reason is not None and len(reason.literals) > 1:
            reason = Clause([literal], None, [*self._units(reason), reason])
        self.true.add(literal)
        self._trail.append(literal)
        self._level[abs(literal)], self._reason[abs(literal)] = len(self._starts), reason

    def _units(self, clause: Clause) -> list[Clause]:
        """The clauses of one literal that make some of this clause's literals false for good."""
        fixed = (abs(x) for x in clause.literals if -x in self.true and self._level[abs(x)] == 0)
        return [unit for variable in fixed if (unit := self._reason[variable]) is not None]

    def _go_back(self, level: int) -> None:
        if level >= len(self._starts):
            return
        for literal in self._trail[self._starts[level] :]:
            self.true.remove(literal)
            del self._level[abs(literal)]
        del self._trail[self._starts[level] :], self._starts[level:]
        self._propagated = min(self._propagated, len(self._trail))

    def _attach(self, clause: Clause) -> None:
        """Watch two of the clause's literals, after going back far enough that it is not false."""
        literals = clause.literals
        never = len(self._starts) + 1  # stands for the level of a literal that is not false

        def false_since(literal: int) -> int:
            return self._level[abs(literal)] if -literal in self.true else never

        literals.sort(key=false_since, reverse=True)
        # A missing literal counts as false from the start.
        first, second, *_ = [*map(false_since, literals[:2]), 0, 0]
        if first == 0:
            self.refutation = Clause([], None, [*self._units(clause), clause])
            return
        if len(literals) > 1:
            self._watchers[literals[0]].append(clause)
            self._watchers[literals[1]].append(clause)
        if second == never:
            return
        if len(literals) == 1:
            self._go_back(0)
        elif first != never:
            self._go_back(second - 1 if first == second else second)
        if abs(literals[0]) not in self._level and first != second:
            self._set(literals[0], clause)

    def _propagate(self) -> Clause | None:
        """Set all literals that clauses force. Returns a clause that has become false, if one has."""
        true, watchers = self.true, self._watchers
        while self._propagated < len(self._trail):
            false = -self._trail[self._propagated]
            self._propagated += 1
            visited, watchers[false] = watchers[false], []
            for position, clause in enumerate(visited):
                literals = clause.literals
                if literals[0] == false:
                    literals[0], literals[1] = literals[1], false
                if literals[0] not in true:
                    for place in range(2, len(literals)):
                        if -literals[place] not in true:
                            literals[1], literals[place] = literals[place], false
                            break
                    else:
                        if -literals[0] in true:
                            watchers[false] += visited[position:]
                            return clause
                        self._set(literals[0], clause)
                watchers[literals[1]].append(clause)
        return None

    def _analyse(self, conflict: Clause) -> Clause:
        """Learn a clause from the conflict, with a single literal of the last decision's level."""
        level = len(self._starts)
        if level == 0:
            return conflict
        learned, units, chain = [], [], []
        seen: set[int] = set()
        pending = 0  # the seen literals of this level that are still to be resolved
        position = len(self._trail)
        clause = conflict
        while True:
            chain.append(clause)
            for literal in clause.literals:
                if (variable := abs(literal)) not in seen:
                    seen.add(variable)
                    if self._level[variable] == level:
                        pending += 1
                    elif self._level[variable] > 0:
                        learned.append(literal)
                    elif (unit := self._reason[variable]) is not None:
                        units.append(unit)
            position -= 1
            while abs(self._trail[position]) not in seen:
                position -= 1
            pending -= 1
            reason = self._reason[abs(self._trail[position])]
            if not pending or reason is None:
                break
            clause = reason
        for variable in sorted(seen, reverse=True):
            self._variables.move_to_end(variable, last=False)
        return Clause([-self._trail[position], *learned], None, [*units, *reversed(chain)])


def steps_to(last: Clause) -> list[Clause]:
    """The clauses that this one rests on, and then itself. Each comes after its antecedents."""
    graph, pending = {}, [last]
    for clause in pending:
        if clause not in graph:
            graph[clause] = clause.antecedents
            pending += clause.antecedents
    return list(TopologicalSorter(graph).static_order())


def refute(clauses: Iterable[tuple[Iterable[int], Any]]) -> list[Clause] | None:
    """The steps that refute these clauses, each given with its origin. None if they can all hold."""
    solver = Solver()
    for literals, origin in clauses:
        solver.add(literals, origin)
    return None if solver.solve() else solver.why_not()
