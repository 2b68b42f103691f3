"""Ways to find a rule that a proposal breaks, given where it puts the goods that have names."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from itertools import product

from ef2x.prover.all_sizes.search.clauses import Atoms, Clauses
from ef2x.prover.all_sizes.search.orders import Order
from ef2x.prover.all_sizes.search.world import Cells, World, bits
from ef2x.prover.checker import SIZE

Repair = Callable[[], None]
"""It adds instances of the rules, if it finds any."""
_SHORT, _LONG = 3, 6
"""The links in a chain."""


class Repairs:
    def __init__(self, clauses: Clauses) -> None:
        self.clauses, self.t = clauses, clauses.t

    def among(self, agents: frozenset[int], atoms: Atoms, *, thorough: bool) -> Iterator[Repair]:
        """Ever dearer ones, for atoms about these agents alone. Each needs the earlier to find nothing."""
        clauses, t, cells = self.clauses, self.t, self.clauses.cells
        goods = sorted({g for kind in atoms.values() for f in kind for g in cells.goods_in(abs(f))})
        classes: list[list[int]] = []
        yield partial(self._introduce, goods, atoms["all"])
        yield partial(self._identify, goods, classes)
        world = World(cells, classes, [t.nodes[f][1] for f in atoms["empty"] if f > 0], clauses.holds)
        yield partial(self._mend_sets, world, atoms["empty"])

        singles = [
            f for f, g, h in clauses.singles if g in world.bit and h in world.bit and t.nodes[f][1] in agents
        ]
        compared, orders = defaultdict(list), list[Order]()
        for atom in atoms["at most"] + [f if clauses.holds(f) else -f for f in singles]:
            compared[t.nodes[abs(atom)][1]].append(atom)
        for agent, mine in compared.items():
            orders.append(Order(clauses, world, agent, mine))
            if len(orders) == 1:
                # A chain for the goal itself tends to hold in many worlds, and other chains in few.
                yield partial(orders[0].refute, _LONG, first=True, whole=True)
                yield partial(self._order_goods, world)
                yield partial(orders[0].refute, _SHORT, first=True)
        yield from (partial(order.refute, depth) for depth in (0, 1) for order in orders)
        yield partial(self._instantiate, world, [f for f in atoms["all"] if f > 0], atoms["at most"])
        filled = [t.nodes[-atom][1] for atom in atoms["empty"] if atom < 0 and not cells.goods_in(-atom)]
        yield partial(self._name_goods, (S for S in filled if not world.mask(S) & ~world.unnamed))
        cancelable = [order for order in orders if order.replace and order.agent != SIZE]
        yield from (partial(self._join, order) for order in cancelable)
        if thorough:
            yield from (partial(order.refute, _LONG) for order in orders)
            yield from (partial(order.refute, _LONG, guess=True) for order in cancelable)
            sets = {cells.term(cell): cell for cell in bits(world.unnamed & ~1)}
            yield partial(self._name_goods, (S for S, cell in sets.items() if world.mask(S) == cell))
            for pairs in (Order.cancelled, Order.pairs):
                yield from (partial(self._compare, order, pairs) for order in cancelable)

    def _introduce(self, goods: list[int], quantified: list[int]) -> None:
        for good in goods:
            if self.t.nodes[good][0] not in ("good", "against"):
                self.clauses.tell("exists", good)
            for S in self.clauses.cells.known_empty:
                self.clauses.use("absent", good, S)
        for formula in quantified:
            if formula < 0:
                self.clauses.tell("counterexample", -formula)

    def _identify(self, goods: list[int], classes: list[list[int]]) -> None:
        """Collect the names of each good. Two names of one good must lie in the same sets."""
        t, names = self.t, {good: {good} for good in goods}
        pairs = [
            (g, h)
            for atom, g, h in self.clauses.same
            if g in names and h in names and self.clauses.holds(atom)
        ]
        for g, h in pairs:
            names[g].add(h)
            names[h].add(g)
        for g, h in pairs + [(h, g) for g, h in pairs]:
            for S in self.clauses.cells.bundles + [
                t.make("only", other) for other in sorted(names[g] - names[h])
            ]:
                if self.clauses.holds(t.member(g, S)) and not self.clauses.holds(t.member(h, S)):
                    self.clauses.use("congruent", g, h, S)
        classes += [sorted(names[good]) for good in goods if good == min(names[good])]

    def _mend_sets(self, world: World, atoms: list[int]) -> None:
        for atom in atoms:
            S = self.t.nodes[abs(atom)][1]
            if atom > 0:
                for bit in bits(world.mask(S)):
                    self.clauses.use("absent", world.name[bit], S)
            elif not world.mask(S):
                self.clauses.cover(S, world)

    def _order_goods(self, world: World) -> None:
        for good in world.bit:
            node = self.t.nodes[good]
            if node[0] in ("least", "first") and node[1] != SIZE:
                for bit in bits(world.mask(node[-1]) & ~world.unnamed & ~world.bit[good]):
                    self.clauses.tell("lowest", good, world.name[bit])
                    if node[0] == "first":
                        self.clauses.tell("favourite", good, world.name[bit])

    def _instantiate(self, world: World, quantified: list[int], compared: list[int]) -> None:
        """Each formula about all goods of a set, for the named goods that it is not known to hold of."""
        for formula, good in product(quantified, world.name.values()):
            _, number, body = self.t.nodes[formula]
            if self._value(self.t.put(body, number, good), world) is not True:
                self.clauses.tell("instance", formula, good)
        for atom, good in (
            product(compared, world.name.values()) if not self.clauses.obligation.may_replace else ()
        ):
            if 0 < atom < self.clauses.given:
                self.clauses.tell("cancelable", *self.t.nodes[atom][1:], good)

    def _value(self, formula: int, world: World) -> bool | None:
        """The formula's truth if that hangs only on which goods lie where."""
        node, value = self.t.nodes[abs(formula)], None
        if node[0] == "and":
            values = [self._value(part, world) for part in node[1:]]
            value = False if False in values else None if None in values else True
        elif node[0] in ("in", "same") and all(g in world.bit for g in node[1 : 2 + (node[0] == "same")]):
            value = bool(
                world.bit[node[1]] & (world.bit[node[2]] if node[0] == "same" else world.mask(node[2]))
            )
        return value if value is None else value == (formula > 0)

    def _name_goods(self, sets: Iterable[int]) -> None:
        """A good in each set that has one. Counting finds every good a least one."""
        for S in sets:
            self.clauses.tell("exists", self.t.make("least", SIZE, S))

    def _join(self, order: Order) -> None:
        """Two given comparisons in a row make a third, of use where the set between is in the way."""
        given = [
            link.why
            for link in order.links
            if max(link.why[1:]) < self.clauses.given and link.why[0] != "mildest"
        ]
        for (first, R, S), (second, between, T) in product(given, repeat=2):
            if between == S and R != T:
                for why, *pair in ((first, R, S), (second, S, T)):
                    if why == "total":
                        self.clauses.use("total", order.agent, *pair)
                self.clauses.tell("transitive", order.agent, R, S, T)

    def _compare(self, order: Order, pairs: Callable[[Order, int], Iterable[tuple[int, int]]]) -> None:
        for S, T in pairs(order, self.clauses.given):
            self.clauses.watch(self.t.make("at most", order.agent, T, S))


Edge = tuple[str, int, int]
"""Why the first set is at most the second: it is ``given``, ``total`` or ``smaller``."""


class Cycles:
    """The best-k-value of a set is at most that of a superset, with the same k or a lower one."""

    def __init__(self, cells: Cells) -> None:
        self.cells, self.t = cells, cells.t
        self._smaller = cache(self._is_smaller)

    def find(self, agent: int, atoms: list[int]) -> Iterator[list[Edge]]:
        """For her strict preferences, the paths that lead from the better set up to the worse one."""
        edges, strict = defaultdict(list), []
        for atom in atoms:
            S, T = self.t.nodes[abs(atom)][2:][:: 1 if atom > 0 else -1]
            edges[S].append(("given" if atom > 0 else "total", S, T))
            strict += [(S, T)] * (atom < 0)
        sets = list(dict.fromkeys(S for atom in atoms for S in self.t.nodes[abs(atom)][2:]))
        for S, T in product(sets, repeat=2) if strict else ():
            if S != T and self._smaller(agent, S, T):
                edges[S].append(("smaller", S, T))
        for worse, better in strict:
            paths: dict[int, list[Edge]] = {better: []}
            for S in (reached := [better]):
                for edge in edges[S]:
                    if edge[2] not in paths:
                        paths[edge[2]] = [*paths[S], edge]
                        reached.append(edge[2])
            if paths.get(worse):
                yield paths[worse]

    def _is_smaller(self, agent: int, S: int, T: int) -> bool:
        # A set that has more goods taken from it is a subset anyway.
        return any(map(self.cells.within, self._peeled(agent, S), self._peeled(agent, T)))

    def _peeled(self, agent: int, S: int) -> Iterator[int]:
        """S, then the set of which it is the best-1-value, and so on."""
        yield S
        if self.t.nodes[S][0] == "minus":
            _, rest, lost = self.t.nodes[S]
            good = self.t.nodes[self.t.nodes[lost][1]] if self.t.nodes[lost][0] == "only" else None
            if good in (("least", agent, rest), ("spare", agent, rest)):
                yield from self._peeled(agent, rest)
