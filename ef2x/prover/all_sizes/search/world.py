"""The SAT solver's proposal as actual sets, in bit masks, so that union and subset are quick to work out.

Two unknown sets A and B cut the goods into the cells of a Venn diagram: neither, only B, only A, and both.
If the facts say that A and B are disjoint, three cells are left. One bit stands for the unnamed goods of a
cell, and one for each good that has a name, such as g, "i's least good of A". If g is proposed to lie in A:

             g   only A   only B   neither
    A        1     1        0        0
    A - g    0     1        0        0
    B + g    1     0        1        0

``Cells`` holds what is the same throughout an obligation, ``Clauses`` the instances of the rules so far and
the latest proposal, and a ``World`` the sets of that proposal.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

from ef2x.prover.all_sizes.search.sat import Solver
from ef2x.prover.all_sizes.symbols import conjuncts
from ef2x.prover.checker import RULES, SIGNATURES, SIZE, Clause, Obligation, Terms, sorts

Instance = tuple[Any, ...]
"""The name of a rule, and its arguments."""


def bits(mask: int) -> list[int]:
    """Split a mask into its single bits, lowest first: 0b110 gives [0b10, 0b100]."""
    found = []
    while mask:
        found.append(mask & -mask)
        mask ^= found[-1]
    return found


class _Masks(dict[int, int]):
    """The mask of each set, worked out from those given for unknown sets and single goods. Others are 0."""

    def __init__(self, t: Terms, given: dict[int, int]) -> None:
        super().__init__(given)
        self.t = t

    def __missing__(self, S: int) -> int:
        match self.t.nodes[S]:
            case ("union", A, B):
                self[S] = self[A] | self[B]
            case ("minus", A, B):
                self[S] = self[A] & ~self[B]
        return self.get(S, 0)


class Cells:
    """The cells of the unknown sets' Venn diagram that the facts do not empty outright."""

    def __init__(self, t: Terms, facts: Iterable[int]) -> None:
        self.t = t
        self.goods_in, self.agents_in = cache(self._goods_in), cache(self._agents_in)
        self.bundles = [place for place, node in enumerate(t.nodes) if node[:1] == ("bundle",)]
        given = [part for fact in facts for part in conjuncts(t, fact) if part > 0]
        empty = [t.nodes[part][1] for part in given if t.nodes[part][0] == "empty"]
        self.known_empty = [S for S in dict.fromkeys(empty) if not self.goods_in(S)]
        """The sets that are given as empty and name no good."""
        cells: list[tuple[int, ...]] = [()]
        for bundle in self.bundles:
            cells = [grown for cell in cells for grown in (cell, (*cell, bundle))]
            # An empty set rules cells out as soon as all the unknown sets in it have been taken in.
            for S in self.known_empty:
                if max(t.leaves(S).intersection(self.bundles), default=0) == bundle:
                    cells = [cell for cell in cells if not _Masks(t, dict.fromkeys(cell, 1))[S]]
        self.cells = cells
        """Each cell, as the unknown sets that contain it."""
        self.masks = {S: sum(1 << n for n, cell in enumerate(cells) if S in cell) for S in self.bundles}

    def within(self, S: int, T: int) -> bool:
        """Whether S is a subset of T, whichever goods they name. Each good cuts every cell in two."""
        given, width = self.masks, len(self.cells)
        for leaf in self.t.leaves(S) | self.t.leaves(T):
            if self.t.nodes[leaf][0] == "only":
                given = {R: mask | mask << width for R, mask in given.items()} | {leaf: (1 << width) - 1}
                width *= 2
        masks = _Masks(self.t, given)
        return not masks[S] & ~masks[T]

    def _goods_in(self, term: int) -> frozenset[int]:
        """The goods that a term names, also within the names of other goods, but no variables."""
        kind, *_ = self.t.nodes[abs(term)]
        own = [term] if SIGNATURES[kind][0] == "g" and not self.t.free[term] else []
        parts = [] if kind == "against" else self._parts(term, "sgf")
        return frozenset(own).union(*map(self.goods_in, parts))

    def _agents_in(self, ignored: frozenset[int], term: int) -> frozenset[int]:
        """The agents whose values a term speaks of, other than in the names of the ``ignored`` goods."""
        if term in ignored:
            return frozenset()
        # The least good by size is just some good of a set, whatever anybody's values are.
        own = [] if self.t.nodes[abs(term)][:2] == ("least", SIZE) else self._parts(term, "a")
        return frozenset(own).union(*(self.agents_in(ignored, part) for part in self._parts(term, "sgf")))

    def _parts(self, term: int, wanted: str) -> list[int]:
        """A term's arguments of these sorts: "a" for agents, "sgf" for sets, goods and formulas."""
        node = self.t.nodes[abs(term)]
        return [part for sort, part in zip(sorts(node), node[1:], strict=True) if sort in wanted]

    def term(self, cell: int) -> int:
        """Return a term for the set of all goods in the cell with this bit."""
        inside = self.cells[cell.bit_length() - 1]
        S = min(inside)
        for T in self.bundles:
            S = self.t.make("minus", S, self.t.make("minus", S, T) if T in inside else T)
        return S


class Clauses:
    """An obligation's facts and the instances of rules so far, with the solver's latest proposal."""

    def __init__(self, obligation: Obligation) -> None:
        self.t = Terms(obligation.nodes)
        self.may_replace = obligation.may_replace
        self.first_new_term = len(self.t.nodes)
        """The terms before this place are the obligation's own."""
        self.cells = Cells(self.t, obligation.facts)
        self.solver = Solver()
        for fact in obligation.facts:
            self.solver.add([fact])
        self.instances: dict[Instance, Clause] = {}
        self.watched: dict[tuple[int, ...], None] = {}
        """Clauses that bring in new atoms. Repairs look at a true literal of each, besides the facts."""
        self.singles: list[tuple[int, int, int]] = []
        """The comparisons of two goods, each with those goods."""
        self._defined = 1
        self._proposal: set[int] = set()

    def use(self, *instance: Any) -> None:
        """Give the solver this instance of a rule."""
        if instance not in self.instances:
            clause = self.instances[instance] = RULES[instance[0]][1](self.t, *instance[1:])
            self.solver.add(clause, instance)

    def use_and_watch(self, *instance: Any) -> None:
        """Give the solver this instance, and let later repairs see what it concludes."""
        self.use(*instance)
        self.watched[tuple(self.instances[instance])] = None

    def watch(self, formula: int) -> None:
        """Let later repairs see whether the proposal makes the formula true."""
        self.watched[formula, -formula] = None

    def propose(self, goal: int) -> bool:
        """Find truth values that make the goal false, if any are left."""
        nodes = self.t.nodes
        for place in range(self._defined, len(nodes)):
            match nodes[place]:
                case ("and", *parts):
                    self.solver.add([place, *(-part for part in parts)])
                    for part in parts:
                        self.solver.add([-place, part])
                case ("at most", agent, S, T) if agent != SIZE and nodes[S][0] == nodes[T][0] == "only":
                    self.singles.append((place, nodes[S][1], nodes[T][1]))
        self._defined = len(nodes)
        found = self.solver.solve(-goal)
        self._proposal = set(self.solver.true)
        return found

    def holds(self, formula: int) -> bool:
        """Whether the proposal makes the formula true. What it says nothing of is false."""
        return (abs(formula) in self._proposal) == (formula > 0)

    def relevant_atoms(self, formulas: Sequence[int]) -> list[int]:
        """Enough of the proposal's literals to make these formulas and the watched clauses true."""
        watched = (next(filter(self.holds, clause)) for clause in self.watched)
        pending = [*reversed(dict.fromkeys([*formulas, *watched]))]
        seen, atoms = set(pending), []
        while pending:
            formula = pending.pop()
            kind, *parts = self.t.nodes[abs(formula)]
            if kind != "and":
                atoms.append(formula)
                continue
            if formula < 0:
                false = [-part for part in parts if self.holds(-part)]
                parts = [] if seen.intersection(false) else false[:1]
            pending += [part for part in parts if part not in seen]
            seen.update(parts)
        return atoms


class World:
    """The sets of one proposal. Every cell has unnamed goods, unless it lies in one of the ``empty`` sets.

    ``classes`` lists the names of each good.
    """

    def __init__(self, clauses: Clauses, classes: Sequence[Sequence[int]], empty: Sequence[int]) -> None:
        self.clauses, self.t, self._empty = clauses, clauses.t, empty
        width = len(clauses.cells.cells)
        self.unnamed = (1 << width) - 1
        """The bits of the cells. Those of the named goods lie above them."""
        self.name = {1 << width + n: names[0] for n, names in enumerate(classes)}
        """A name for the good with each bit. ``bit`` leads back from every name."""
        self.bit = {good: 1 << width + n for n, names in enumerate(classes) for good in names}
        self._masks = _Masks(self.t, {self.t.make("only", good): bit for good, bit in self.bit.items()})
        for S, mask in clauses.cells.masks.items():
            named = (bit for bit, good in self.name.items() if clauses.holds(self.t.member(good, S)))
            self._masks[S] = mask | sum(named)
        self._inhabited = -1
        for S in empty:
            self._inhabited &= ~(self._masks[S] & self.unnamed)

    def mask(self, S: int) -> int:
        """Return the bits of the goods that S has."""
        return self._masks[S] & self._inhabited

    def show_empty(self, S: int) -> None:
        """S is empty in this world. Add the instance that says why."""
        cells, others = self._masks[S] & self.unnamed, []
        for other in self._empty:
            if cells & self._masks[other]:
                cells &= ~self._masks[other]
                others.append(other)
        self.clauses.use("covered", S, *self.clauses.cells.known_empty, *others)

    def truth(self, formula: int) -> bool | None:
        """Return the formula's truth if it depends only on which goods lie where, and otherwise None."""
        match self.t.nodes[abs(formula)]:
            case ("and", *parts):
                truths = [self.truth(part) for part in parts]
                if None in truths and False not in truths:
                    return None
                value = all(truths)
            case ("in", g, S) if g in self.bit:
                value = bool(self.bit[g] & self.mask(S))
            case ("same", g, h) if g in self.bit and h in self.bit:
                value = self.bit[g] == self.bit[h]
            case _:
                return None
        return value if formula > 0 else not value
