"""The clauses of one search so far, and the SAT solver's current proposal of truth values."""

from collections import defaultdict
from typing import Any

from ef2x.prover.all_sizes.search.sat import Solver
from ef2x.prover.all_sizes.search.world import Cells, World
from ef2x.prover.checker import RULES, SIZE, Clause, Obligation, Terms

Instance = tuple[Any, ...]
Atoms = dict[str, list[int]]
"""True formulas other than "and", by kind."""


class Clauses:
    def __init__(self, obligation: Obligation) -> None:
        self.obligation, self.t = obligation, Terms(obligation.nodes)
        self.cells = Cells(self.t, obligation.facts)
        self.solver = Solver()
        for fact in obligation.facts:
            self.solver.add([fact])
        self.instances: dict[Instance, Clause] = {}
        self.telling: dict[Instance, Clause] = {}
        """The instances that say something new of the world, as opposed to ruling one out."""
        self.watched: dict[int, None] = {}
        self.given, self._known = len(self.t.nodes), 1
        """The terms before these places are the obligation's own, and known to the solver."""
        self.same: list[tuple[int, int, int]] = []
        self.singles: list[tuple[int, int, int]] = []
        """The equalities and the comparisons of two goods, each with those goods."""
        self._proposal: set[int] = set()

    def use(self, *instance: Any) -> None:
        if instance not in self.instances:
            clause = self.instances[instance] = RULES[instance[0]][1](self.t, *instance[1:])
            self.solver.add(clause, instance)

    def tell(self, *instance: Any) -> None:
        self.use(*instance)
        self.telling[instance] = self.instances[instance]

    def watch(self, formula: int) -> None:
        """From now on the formula's truth value is part of the world."""
        self.watched[formula] = None

    def cover(self, S: int, world: World) -> None:
        """S is empty in this world. Say why."""
        cells, others = world.full_mask(S) & world.unnamed, []
        for other in world.empty:
            if cells & world.full_mask(other):
                cells &= ~world.full_mask(other)
                others.append(other)
        self.use("covered", S, *self.cells.known_empty, *others)

    def propose(self, goal: int) -> bool:
        """Find truth values that make the goal false, if any are left."""
        nodes = self.t.nodes
        for place in range(self._known, len(nodes)):
            node = nodes[place]
            if node[0] == "and":
                self.solver.add([place, *(-part for part in node[1:])])
                for part in node[1:]:
                    self.solver.add([-place, part])
            elif node[0] == "same":
                self.same.append((place, node[1], node[2]))
            elif (
                node[0] == "at most" and nodes[node[2]][0] == nodes[node[3]][0] == "only" and node[1] != SIZE
            ):
                self.singles.append((place, nodes[node[2]][1], nodes[node[3]][1]))
        self._known = len(nodes)
        found = self.solver.solve(-goal)
        self._proposal = set(self.solver.true)
        return found

    def holds(self, formula: int) -> bool:
        """Whether the proposal makes the formula true. What it says nothing of is false."""
        return (abs(formula) in self._proposal) == (formula > 0)

    def reasons(self, goal: int, facts: tuple[int, ...]) -> Atoms:
        """Enough atoms to make the facts true and the goal false."""
        pending = [*facts, *(f if self.holds(f) else -f for f in self.watched)]
        pending += [next(filter(self.holds, clause)) for clause in self.telling.values()]
        seen, atoms = {-goal, *pending}, defaultdict(list)
        pending = [*reversed(dict.fromkeys([-goal, *pending]))]
        while pending:
            formula = pending.pop()
            node = self.t.nodes[abs(formula)]
            if node[0] != "and":
                atoms[node[0]].append(formula)
                continue
            parts = node[1:] if formula > 0 else [-part for part in node[1:] if self.holds(-part)]
            if formula < 0:
                parts = [] if seen.intersection(parts) else parts[:1]
            pending += [part for part in parts if part not in seen]
            seen.update(parts)
        return atoms
