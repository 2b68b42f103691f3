"""The search for the instances of the rules that prove one obligation.

A SAT solver proposes truth values. Where they break a rule, that instance of the rule is added, until no
proposal is left or one breaks no rule that the search can find.
"""

import time
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import combinations

from ef2x.prover.all_sizes.search.clauses import Clauses
from ef2x.prover.all_sizes.search.repairs import Cycles, Repair, Repairs
from ef2x.prover.all_sizes.terms import conjuncts
from ef2x.prover.checker import Obligation

_MOST_ROUNDS = 4000
"""The proposals for one obligation: over three times what the hardest true one takes. Unlike a time limit,
it is repeatable."""


class Search(Clauses):
    def __init__(self, obligation: Obligation, deadline: float | None) -> None:
        super().__init__(obligation)
        self.deadline, self.rounds = deadline, 0
        self.ending = "no proof was found"
        """Why a part of the goal stayed open."""
        self._cycles = Cycles(self.cells)
        self._lemmas: set[int] = set()

    def open_part(self) -> int | None:
        """The first part of the goal that finds no proof, or None."""
        parts = conjuncts(self.t, self.obligation.goal)
        return next((part for part in parts if not self._prove(part, self.obligation.facts)), None)

    def _prove(self, goal: int, facts: tuple[int, ...]) -> bool:
        """Only these facts are looked at, though the solver knows them all."""
        outer, self.telling, self.watched = (self.telling, self.watched), {}, {}
        while open_ := self.propose(goal):
            if self.rounds > _MOST_ROUNDS or (self.deadline is not None and time.time() > self.deadline):
                self.ending = "the search gave up" if self.rounds > _MOST_ROUNDS else "the time ran out"
                break
            before, self.rounds = self._progress(), self.rounds + 1
            for repair in self._repairs(goal, facts):
                repair()
                if self._progress() != before:
                    break
            else:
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
                self._prove(lemma, ())
