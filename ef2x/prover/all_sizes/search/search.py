"""The search for the instances of the rules that prove one obligation.

A SAT solver proposes truth values. To it, "g is in S" and "S is empty" are unrelated variables, so it may
propose both. A repair notices that, and adds the instance of the rule ``absent`` for g and S, which the next
proposal has to meet. This goes on until no proposal is left, or one breaks no rule that a repair can find.

The repairs are tried from the cheapest up: first about goods, then about sets, then about values.
"""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sized
from functools import cache, partial
from itertools import combinations, permutations, product
from typing import Any

from ef2x.prover.all_sizes.search.orders import Comparison, Order, read_comparison, shortest_paths
from ef2x.prover.all_sizes.search.sat import refute
from ef2x.prover.all_sizes.search.world import Cells, Clauses, Instance, World, bits
from ef2x.prover.all_sizes.symbols import conjuncts, copier
from ef2x.prover.checker import RULES, SIZE, Invalid, Obligation, Terms, clauses_for

MOST_EFFORT = 9_000_000
"""For one part of a goal. Each proposal counts as many as there are terms and instances by then.

This is three times what the hardest true part takes. Unlike a time limit, it is repeatable."""
_FRESH_AFTER = 300
"""With more instances than this, what is left from earlier parts of a goal costs more than it helps."""
_SHORT, _LONG = 3, 6
"""The most links in a chain."""

Repair = Callable[[], None]
"""It adds instances of the rules, if it finds any."""


class Search:
    """The proof of one obligation, part by part."""

    def __init__(self, obligation: Obligation, deadline: float | None) -> None:
        self.obligation, self.deadline = obligation, deadline
        self.t = Terms(obligation.nodes)
        """The terms of the certificate."""
        self.why_open = ""
        self._open = conjuncts(self.t, obligation.goal)
        self._needed: dict[Instance, None] = {}
        self._effort_left = 0
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._clauses = Clauses(self.obligation)
        self._subgoals: set[int] = set()
        """The steps of cycles that have been taken up as goals of their own."""
        self._is_smaller = cache(partial(_is_smaller, self._clauses.cells))

    def open_part(self, effort: int = MOST_EFFORT) -> int | None:
        """Prove the goal's parts in turn, and return the first that fails. A further call resumes there."""
        while self._open:
            self._effort_left = effort
            self.why_open = self._prove(self._open[0], self.obligation.facts)
            if self.why_open:
                return self._open[0]
            del self._open[0]
            copy = copier(self._clauses.t, self.t)
            for name, *parts in (step.origin for step in self._clauses.solver.why_not() if step.origin):
                agents = RULES[name][0].count("a")  # they come first, and are no terms
                self._needed[name, *parts[:agents], *map(copy, parts[agents:])] = None
            if self._open and len(self._clauses.instances) > _FRESH_AFTER:
                self._start_afresh()
        return None

    def certificate(self) -> dict[str, Any]:
        """Once no part is open: the instances that were needed, and the clauses that follow from them."""
        terms = list(map(list, self.t.nodes[self._clauses.first_new_term :]))
        instances = list(map(list, self._needed))
        steps = refute((clause, None) for clause in clauses_for(self.obligation, terms, instances)[1])
        if steps is None:
            raise Invalid("the instances that the search found do not prove the obligation")
        lemmas = [step.literals for step in steps if step.antecedents and step.literals]
        return {"terms": terms, "instances": instances, "lemmas": lemmas}

    def _prove(self, goal: int, facts: tuple[int, ...]) -> str:
        """Return "" once the goal is proved, or else why not. The repairs look at these facts alone."""
        clauses = self._clauses
        outer, clauses.watched = clauses.watched, {}
        try:
            while clauses.propose(goal):
                self._effort_left -= len(clauses.t.nodes) + len(clauses.instances)
                if self._effort_left < 0:
                    return "the search gave up"
                if self.deadline is not None and time.time() > self.deadline:
                    return "the time ran out"
                if not any(map(self._finds_something, self._repairs(goal, facts))):
                    return "no proof was found"
            return ""
        finally:
            clauses.watched = outer

    def _finds_something(self, repair: Repair) -> bool:
        found: list[Sized] = [self._clauses.instances, self._clauses.watched, self._subgoals]
        before = sum(map(len, found))
        repair()
        return sum(map(len, found)) > before

    def _repairs(self, goal: int, facts: tuple[int, ...]) -> Iterator[Repair]:
        atoms, cells = self._clauses.relevant_atoms([-goal, *facts]), self._clauses.cells
        if facts:
            yield partial(self._close_cycles, atoms)
        # The fewer agents take part, the fewer goods have names, and the fewer worlds there are.
        # The goal's own goods have names anyway, so it does not matter who has chosen them.
        agents_in = partial(cells.agents_in, cells.goods_in(goal))
        agents = sorted(set().union(*map(agents_in, atoms)))
        agents.sort(key=lambda agent: agent not in agents_in(goal))
        groups = [*combinations(agents, 1), *combinations(agents, 2), agents]
        for group in dict.fromkeys(map(frozenset, groups)):
            few = [atom for atom in atoms if agents_in(atom) <= group]
            yield from _repairs_among(self._clauses, group, few, thorough=len(group) == len(agents))

    def _close_cycles(self, atoms: list[int]) -> None:
        """Refute strict preferences by paths that hold wherever the named goods lie, and so in many worlds.

        Besides the proposed comparisons, a path may step from a set to one that it ``_is_smaller`` than. Each
        such step is then proved as a goal of its own. So A + B <= C and C < A make a cycle.
        """
        clauses, t = self._clauses, self._clauses.t
        subgoals = []
        for agent, mine in _by_agent(t, atoms).items():
            strict = [read_comparison(t, atom) for atom in mine if atom < 0]
            if not strict:
                continue
            edges = defaultdict(list)
            for comparison in map(partial(read_comparison, t), mine):
                edges[comparison.low].append(comparison)
            for S, T in permutations(dict.fromkeys(S for atom in mine for S in t.nodes[abs(atom)][2:]), 2):
                if self._is_smaller(agent, S, T):
                    edges[S].append(Comparison("smaller", S, T))
            for _, worse, better in strict:
                for why, S, T in shortest_paths(better, edges).get(worse, ()):
                    if why == "total":
                        clauses.use("total", agent, S, T)
                    if why == "smaller":
                        subgoals.append(t.make("at most", agent, S, T))
                    if better != S:
                        clauses.use("transitive", agent, better, S, T)
        for subgoal in subgoals:
            if subgoal not in self._subgoals:
                self._subgoals.add(subgoal)
                self._prove(subgoal, ())


def _is_smaller(cells: Cells, agent: int, S: int, T: int) -> bool:
    """Whether S is a subset of T, or the two are best-k-values, with the same k, of a set and a superset."""
    return any(map(cells.within, _put_back(cells.t, agent, S), _put_back(cells.t, agent, T)))


def _put_back(t: Terms, agent: int, S: int) -> Iterator[int]:
    """Yield S. If S is written as R without the good of R that she misses least, go on with R."""
    yield S
    match t.nodes[S]:
        case ("minus", R, lost) if t.nodes[lost][0] == "only":
            if t.nodes[t.nodes[lost][1]] in (("least", agent, R), ("spare", agent, R)):
                yield from _put_back(t, agent, R)


def _by_agent(t: Terms, atoms: Iterable[int]) -> dict[int, list[int]]:
    """The comparisons among these atoms, by their agents."""
    compared = defaultdict(list)
    for atom in atoms:
        if t.nodes[abs(atom)][0] == "at most":
            compared[t.nodes[abs(atom)][1]].append(atom)
    return compared


def _repairs_among(
    clauses: Clauses, agents: frozenset[int], atoms: list[int], *, thorough: bool
) -> Iterator[Repair]:
    """Yield the repairs for atoms about these agents alone. ``thorough`` adds the slow ones.

    The caller must run each one, and may ask for the next only if it found nothing.
    """
    t, cells = clauses.t, clauses.cells
    goods = sorted(set().union(*map(cells.goods_in, atoms)))
    quantified = [atom for atom in atoms if t.nodes[abs(atom)][0] == "all"]
    yield partial(_place_goods, clauses, goods, quantified)
    names = {good: {good} for good in goods}
    for g, h in combinations(goods, 2):
        if (same := t.places.get(("same", g, h))) and clauses.holds(same):
            names[g].add(h)
            names[h].add(g)
    yield partial(_equate_goods, clauses, names)

    classes = [sorted(names[good]) for good in goods if good == min(names[good])]
    emptiness = [(t.nodes[abs(atom)][1], atom > 0) for atom in atoms if t.nodes[abs(atom)][0] == "empty"]
    world = World(clauses, classes, [S for S, is_empty in emptiness if is_empty])
    yield partial(_check_emptiness, world, emptiness)

    singles = [atom for atom, g, h in clauses.singles if g in world.bit and h in world.bit]
    compared = _by_agent(t, [*atoms, *(atom if clauses.holds(atom) else -atom for atom in singles)])
    orders: list[Order] = []
    for agent, mine in compared.items():
        if agent not in agents:
            continue
        orders.append(Order(world, agent, mine))
        if len(orders) == 1:
            # A chain for the goal itself tends to hold in many worlds, and other chains in few.
            yield partial(orders[0].refute, _LONG, first=True, whole=True)
            yield partial(_rank_least_goods, world)
            yield partial(orders[0].refute, _SHORT, first=True)
    yield from (partial(order.refute, depth) for depth in (0, 1) for order in orders)
    yield partial(_instantiate, world, atoms)
    filled = [S for S, is_empty in emptiness if not is_empty and not cells.goods_in(S)]
    yield partial(_name_goods, clauses, (S for S in filled if not world.mask(S) & ~world.unnamed))
    cancelable = [order for order in orders if order.may_replace and order.agent != SIZE]
    yield from (order.join_comparisons for order in cancelable)
    if thorough:
        yield from (partial(order.refute, _LONG) for order in orders)
        yield from (partial(order.refute, _LONG, guess=True) for order in cancelable)
        # The first cell lies outside all unknown sets, so no term stands for it.
        sets = {cells.term(cell): cell for cell in bits(world.unnamed)[1:]}
        yield partial(_name_goods, clauses, (S for S, cell in sets.items() if world.mask(S) == cell))
        yield from (order.compare_differences for order in cancelable)
        yield from (order.compare_all for order in cancelable)


def _place_goods(clauses: Clauses, goods: list[int], quantified: list[int]) -> None:
    """A chosen good lies in its set and in no empty one. A false "for all" fails for some good."""
    for good in goods:
        if clauses.t.nodes[good][0] not in ("good", "against"):
            clauses.use_and_watch("exists", good)
        for S in clauses.cells.known_empty:
            clauses.use("absent", good, S)
    for formula in quantified:
        if formula < 0:
            clauses.use_and_watch("counterexample", -formula)


def _equate_goods(clauses: Clauses, names: dict[int, set[int]]) -> None:
    """Two names of one good lie in the same sets, and equal the same other names."""
    t = clauses.t
    for g in names:
        for h in sorted(names[g] - {g}):
            singles = [t.make("only", other) for other in sorted(names[g] - names[h])]
            for S in clauses.cells.bundles + singles:
                if clauses.holds(t.member(g, S)) and not clauses.holds(t.member(h, S)):
                    clauses.use("congruent", g, h, S)


def _check_emptiness(world: World, emptiness: list[tuple[int, bool]]) -> None:
    """A set that is said to be empty has no named good, and any other must have room for a good."""
    for S, is_empty in emptiness:
        if is_empty:
            for bit in bits(world.mask(S)):
                world.clauses.use("absent", world.name[bit], S)
        elif not world.mask(S):
            world.show_empty(S)


def _rank_least_goods(world: World) -> None:
    """The least good of a set is worth at most each other named good in it."""
    for good in world.bit:
        match world.t.nodes[good]:
            case ("least" | "first" as kind, agent, *_, S) if agent != SIZE:
                for bit in bits(world.mask(S) & ~world.unnamed & ~world.bit[good]):
                    world.clauses.use_and_watch("lowest", good, world.name[bit])
                    if kind == "first":
                        world.clauses.use_and_watch("favourite", good, world.name[bit])


def _instantiate(world: World, atoms: list[int]) -> None:
    """Apply each "for all" to the named goods that it is not yet known to hold of."""
    clauses = world.clauses
    for atom, good in product((atom for atom in atoms if atom > 0), world.name.values()):
        match world.t.nodes[atom]:
            case ("all", number, body) if not world.truth(world.t.put(body, number, good)):
                clauses.use_and_watch("instance", atom, good)
            case ("at most", agent, S, T) if not clauses.may_replace and atom < clauses.first_new_term:
                # The rule for replacing is itself being proved, from the definition of cancelable.
                clauses.use_and_watch("cancelable", agent, S, T, good)


def _name_goods(clauses: Clauses, sets: Iterable[int]) -> None:
    """Name a good in each set that is not empty. By size, every good is a least one."""
    for S in sets:
        clauses.use_and_watch("exists", clauses.t.make("least", SIZE, S))
