"""The search for the instances of the rules that prove one obligation.

A SAT solver proposes truth values. Where they break a rule, that instance of the rule is added, until no
proposal is left or one breaks no rule that the search can find.
"""

import time
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import combinations
from typing import Any

from ef2x.prover.all_sizes.search.clauses import Clauses, Instance
from ef2x.prover.all_sizes.search.repairs import Cycles, Repair, Repairs
from ef2x.prover.all_sizes.search.sat import refute
from ef2x.prover.all_sizes.symbols import conjuncts, copier
from ef2x.prover.checker import RULES, Invalid, Obligation, Terms, clauses_for

MOST_EFFORT = 9_000_000
"""For one part of a goal. Each proposal counts as many as there are terms and instances by then.

This is three times what the hardest true part takes. Unlike a time limit, it is repeatable."""


_FRESH_AFTER = 300
"""With more instances than this, what is left from earlier parts of a goal costs more than it helps."""


class Search:
    """The proof of one obligation, part by part."""

    def __init__(self, obligation: Obligation, deadline: float | None) -> None:
        self.obligation, self.deadline = obligation, deadline
        self.t = Terms(obligation.nodes)
        self.ending = ""
        """Why a part of the goal stayed open."""
        self._first_new = len(self.t.nodes)
        self._open = conjuncts(self.t, obligation.goal)
        self._needed: dict[Instance, None] = {}
        self._attempt = _Attempt(obligation, deadline)

    def open_part(self, effort: int = MOST_EFFORT) -> int | None:
        """The first part of the goal that finds no proof, or None. A further call goes on from there."""
        while self._open:
            attempt = self._attempt
            attempt.effort_left = effort
            if not attempt.prove(self._open[0], self.obligation.facts):
                self.ending = attempt.ending
                return self._open[0]
            del self._open[0]
            copy = copier(attempt.t, self.t)
            for name, *parts in (step.origin for step in attempt.solver.why_not() if step.origin):
                agents = RULES[name][0].count("a")
                self._needed[name, *parts[:agents], *map(copy, parts[agents:])] = None
            if self._open and len(attempt.instances) > _FRESH_AFTER:
                self._attempt = _Attempt(self.obligation, self.deadline)
        return None

    def certificate(self) -> dict[str, Any]:
        """Once no part is open: the instances that were needed, and the clauses that follow from them."""
        terms, instances = list(map(list, self.t.nodes[self._first_new :])), list(map(list, self._needed))
        steps = refute((clause, None) for clause in clauses_for(self.obligation, terms, instances)[1])
        if steps is None:
            raise Invalid("the instances that the search found do not prove the obligation")
        lemmas = [step.literals for step in steps if step.antecedents and step.literals]
        return {"terms": terms, "instances": instances, "lemmas": lemmas}


class _Attempt(Clauses):
    def __init__(self, obligation: Obligation, deadline: float | None) -> None:
        super().__init__(obligation)
        self.deadline, self.effort_left = deadline, 0
        self.ending = ""
        self._cycles = Cycles(self.cells)
        self._lemmas: set[int] = set()

    def prove(self, goal: int, facts: tuple[int, ...]) -> bool:
        """Only these facts are looked at, though the solver knows them all."""
        outer, self.telling, self.watched = (self.telling, self.watched), {}, {}
        while open_ := self.propose(goal):
            self.effort_left -= len(self.t.nodes) + len(self.instances)
            if self.effort_left < 0 or (self.deadline is not None and time.time() > self.deadline):
                self.ending = "the search gave up" if self.effort_left < 0 else "the time ran out"
                break
            before = self._progress()
            for repair in self._repairs(goal, facts):
                repair()
                if self._progress() != before:
                    break
            else:
                self.ending = "no proof was found"
                break
        self.telling, self.watched = outer
        return not open_

    def _progress(self) -> tuple[int, ...]:
        return len(self.instances), len(self.telling), len(self.watched), len(self._lemmas)

    def _repairs(self, goal: int, facts: tuple[int, ...]) -> Iterator[Repair]:
        atoms = self.reasons(goal, facts)
        if facts:
            yield partial(self._close_cycles, atoms["at most"])
        # The fewer agents take part, the fewer goods have names, and the fewer worlds there are.
        in_goal = self.cells.agents_in(abs(goal))
        agents = sorted(set().union(*(self.cells.agents_in(abs(f)) for kind in atoms.values() for f in kind)))
        agents.sort(key=lambda agent: agent not in in_goal)
        groups = [*combinations(agents, 1), *combinations(agents, 2), agents]
        for group in dict.fromkeys(map(frozenset, groups)):
            few = {
                kind: [f for f in some if self.cells.agents_in(abs(f)) <= group]
                for kind, some in atoms.items()
            }
            yield from Repairs(self).among(group, defaultdict(list, few), thorough=len(group) == len(agents))

    def _close_cycles(self, compared: list[int]) -> None:
        lemmas = []
        for agent in dict.fromkeys(self.t.nodes[abs(atom)][1] for atom in compared):
            mine = [atom for atom in compared if self.t.nodes[abs(atom)][1] == agent]
            for path in self._cycles.find(agent, mine):
                for why, S, T in path:
                    if why == "total":
                        self.use("total", agent, S, T)
                    if why == "smaller":
                        lemmas.append(self.t.make("at most", agent, S, T))
                    if path[0][1] != S:
                        self.use("transitive", agent, path[0][1], S, T)
        for lemma in lemmas:
            if lemma not in self._lemmas:
                self._lemmas.add(lemma)
                self.prove(lemma, ())
