"""What one assignment of the SAT solver says about goods and sets, as bit masks."""

from collections.abc import Callable, Iterable, Sequence
from itertools import combinations

from ef2x.prover.all_sizes.terms import conjuncts
from ef2x.prover.checker import SIZE, Terms, sorts


def bits(mask: int) -> list[int]:
    found = []
    while mask:
        found.append(mask & -mask)
        mask ^= found[-1]
    return found


class Cells:
    """The cells of the unknown sets' Venn diagram that the facts do not empty outright."""

    def __init__(self, t: Terms, facts: Iterable[int]) -> None:
        self.t = t
        self._goods: dict[int, frozenset[int]] = {}
        self._agents: dict[int, frozenset[int]] = {}
        self.bundles = [place for place, node in enumerate(t.nodes) if node[:1] == ("bundle",)]
        given = [part for fact in facts for part in conjuncts(t, fact) if part > 0]
        empty = [t.nodes[part][1] for part in given if t.nodes[part][0] == "empty"]
        self.known_empty = [S for S in dict.fromkeys(empty) if not self.goods_in(S)]
        """The sets that are given as empty and name no good."""
        self.cells: list[frozenset[int]] = [frozenset()]
        for bundle in self.bundles:
            ready = [S for S in self.known_empty if max(set(self.bundles) & t.leaves(S), default=0) == bundle]
            grown = (cell | more for cell in self.cells for more in (set[int](), {bundle}))
            self.cells = [cell for cell in grown if not any(self._holds(cell, S) for S in ready)]
        self.masks = {S: sum(1 << n for n, cell in enumerate(self.cells) if S in cell) for S in self.bundles}

    def _holds(self, cell: frozenset[int], S: int) -> bool:
        match self.t.nodes[S]:
            case ("union", A, B):
                return self._holds(cell, A) or self._holds(cell, B)
            case ("minus", A, B):
                return self._holds(cell, A) and not self._holds(cell, B)
        return S in cell

    def within(self, S: int, T: int) -> bool:
        """Whether S is a subset of T, whichever goods they name."""
        singles = [leaf for leaf in self.t.leaves(S) | self.t.leaves(T) if self.t.nodes[leaf][0] == "only"]
        names = (frozenset(some) for n in range(len(singles) + 1) for some in combinations(singles, n))
        places = (cell | more for more in names for cell in self.cells)
        return all(self._holds(place, T) for place in places if self._holds(place, S))

    def agents_in(self, term: int) -> frozenset[int]:
        if term not in self._agents:
            parts = list(zip(sorts(self.t.nodes[term]), self.t.nodes[term][1:], strict=True))
            inner = (self.agents_in(abs(part)) for sort, part in parts if sort in "sgf")
            own = (part for sort, part in parts if sort == "a" and self.t.nodes[term][:2] != ("least", SIZE))
            self._agents[term] = frozenset(own).union(*inner)
        return self._agents[term]

    def goods_in(self, term: int) -> frozenset[int]:
        """The goods that a term names, those within other goods' names too. Variables are none."""
        if term not in self._goods:
            node = self.t.nodes[term]
            parts = [abs(part) for sort, part in zip(sorts(node), node[1:], strict=True) if sort in "sgf"]
            inner = frozenset().union(*map(self.goods_in, parts if node[0] != "against" else ()))
            is_good = node[0] in ("good", "least", "first", "spare", "paired", "against")
            self._goods[term] = inner | {term} if is_good and not self.t.free[term] else inner
        return self._goods[term]

    def term(self, cell: int) -> int:
        """The set of the cell with this bit."""
        inside = self.cells[cell.bit_length() - 1]
        S = min(inside)
        for T in self.bundles:
            S = self.t.make("minus", S, self.t.make("minus", S, T) if T in inside else T)
        return S


class World:
    """A bit for each cell's unnamed goods, and above those a bit for each named good.

    It is the roomiest that the assignment allows: every cell has unnamed goods unless it is said to be empty.
    """

    def __init__(
        self,
        cells: Cells,
        classes: Sequence[Sequence[int]],
        empty: Sequence[int],
        holds: Callable[[int], bool],
    ) -> None:
        self.t, self.empty = cells.t, empty
        width = len(cells.cells)
        self.unnamed = (1 << width) - 1
        self.name = {1 << width + n: names[0] for n, names in enumerate(classes)}
        self.bit = {good: 1 << width + n for n, names in enumerate(classes) for good in names}
        self._masks = {
            S: mask | sum(bit for bit, good in self.name.items() if holds(self.t.member(good, S)))
            for S, mask in cells.masks.items()
        }
        self._alive = -1
        for S in empty:
            self._alive &= ~(self.full_mask(S) & self.unnamed)

    def full_mask(self, S: int) -> int:
        """The set, with the unnamed goods of cells that are said to be empty."""
        mask = self._masks.get(S)
        if mask is None:
            node = self.t.nodes[S]
            if node[0] == "union":
                mask = self.full_mask(node[1]) | self.full_mask(node[2])
            elif node[0] == "minus":
                mask = self.full_mask(node[1]) & ~self.full_mask(node[2])
            else:
                mask = self.bit[node[1]] if node[0] == "only" else 0
            self._masks[S] = mask
        return mask

    def mask(self, S: int) -> int:
        return self.full_mask(S) & self._alive
