"""How many goods each bundle of a drawn state has, and which."""

from itertools import accumulate, pairwise
from random import Random
from typing import NamedTuple

from ef2x.contracts.state import Four
from ef2x.model.valuation import EMPTY
from ef2x.strategies.instances import require_range
from ef2x.strategies.values import Source


class Sizes(NamedTuple):
    """The number of goods in each bundle, and in none. With three agents X2 is empty."""

    X1: int
    X2: int
    X3: int
    X4: int
    outside: int = 0


_NAMES_BY_FEWEST = {
    Sizes(0, 0, 0, 0): "3.1 3.19 3.21 3.23 3.25 4.1",
    Sizes(0, 1, 0, 1): "3.24",
    Sizes(0, 1, 2, 1): "3.34 3.47",
    Sizes(0, 1, 2, 2): "3.37",
    Sizes(0, 1, 3, 2): "3.44",
    Sizes(1, 1, 0, 0): "B 3.22 3.27 3.38",
    Sizes(1, 1, 0, 2): "B1 B2 3.33 3.35",
    Sizes(1, 1, 1, 0): "3.20",
    Sizes(1, 1, 1, 1): "A Ai Aii 3.18 3.26",
    Sizes(1, 1, 1, 3): "B2i 3.39 3.42",
    Sizes(1, 1, 2, 2): "B2ii 3.36 3.43 3.45",
    Sizes(1, 1, 2, 3): "3.40 3.41 3.46",
    Sizes(1, 1, 3, 2): "3.48",
}
_FEWEST = {name: sizes for sizes, names in _NAMES_BY_FEWEST.items() for name in names.split()}
"""The fewest goods for each stage and hypothesis, leaving aside states with hardly any goods."""

_RARE_CASES_BY_SIZES = {
    Sizes(0, 1, 1, 1): "3.26:empty-X1",
    Sizes(1, 1, 1, 0): "3.26:empty-X4",
    Sizes(1, 1, 1, 3): "3.26:Aii 3.35:2.1 3.42:2-matching",
    Sizes(1, 1, 3, 2): "3.48:1-hi 3.48:1-hj 3.48:2-gi",
    Sizes(1, 1, 3, 3): "3.35:2.2-stage-B2i 3.39:2 3.40:2-i-takes-X4 3.40:2-split",
    Sizes(1, 1, 4, 2): "3.48:1-trade 3.48:2-trade",
    Sizes(1, 1, 4, 3): "3.35:2.2-apart 3.43:3-crossed",
    Sizes(1, 2, 3, 5): "3.33:envies-grown-X3 3.33:stage-A 3.33:distinct 3.33:shared-but-feasible 3.33:again",
}
RARE_CASES = {case: sizes for sizes, cases in _RARE_CASES_BY_SIZES.items() for case in cases.split()}
"""The cases that most sizes miss, each with the sizes at which values are soonest found for it."""


class _Default(int):
    """A default that ``is`` can tell from the same number given by the caller."""


DEFAULT_EXTRA_GOODS: int = _Default(3)
"""Three goods beyond the fewest leave room for most cases. A caller's 3 is a limit, and this one is not."""
LARGE = range(8, 21)
"""The sizes of a large bundle."""


class Shape(NamedTuple):
    """The random bytes behind a state's sizes. Zeros give the fewest goods."""

    extras: bytes
    """One for each of the five sizes."""
    sort: int
    """Decides whether the state is tiny, ordinary or large."""
    which: int
    """Decides whether X3 or X4 is enlarged."""

    @classmethod
    def draw(cls, random: Source) -> "Shape":
        *extras, sort, which = random.randbytes(7)
        return cls(bytes(extras), sort, which)

    def redrawn(self, random: Random) -> "Shape":
        """Return another shape of the same sort, in which large bundles stay large."""
        return self._replace(extras=random.randbytes(5))


class Sizer:
    """Chooses sizes for the stage or the hypothesis called ``name``."""

    def __init__(self, name: str, extra_goods: int, clause_dropped: bool) -> None:
        require_range("extra_goods", 0, extra_goods, least=0)
        self.name, self.extra_goods, self.clause_dropped = name, extra_goods, clause_dropped
        self.fewest = _FEWEST[name]
        self.unlimited = extra_goods is DEFAULT_EXTRA_GOODS

    def sizes(self, shape: Shape, agents: int) -> Sizes:
        """Return the sizes that the shape stands for."""
        byte1, byte2, byte3, byte4, byte_outside = shape.extras
        options = self.extra_goods + 1
        X1, X2, X3, X4, _ = self.fewest
        # X1 and X2 must be the poor bundles, so each gets extra goods only half of the time.
        X1 += byte1 % options if byte1 > 127 else 0
        X2 += byte2 % options if byte2 > 127 else 0
        X3 += byte3 % options
        X4 += byte4 % options
        if shape.sort % 16 == 15 and max(self.fewest) < 2 and self.name != "3.24":
            # A tiny state, with at most one good in a bundle.
            X1, X2, X3 = sorted((byte1 % 2, byte2 % 2, byte3 % 2))
            X4 = byte4 % 2
        elif shape.sort % 8 == 6 and self.unlimited:
            large3, large4 = LARGE[byte3 % len(LARGE)], LARGE[byte4 % len(LARGE)]
            X3, X4 = ((large3, X4), (X3, large4), (large3, large4))[shape.which % 3]
        elif shape.sort % 8 != 0 and max(X3, X4) < 3 and self.extra_goods >= 3:
            # Only a bundle of three goods or more can be EF2X-envied.
            X3, X4 = (3, X4) if shape.which % 2 == 0 else (X3, 3)
        if agents == 3:
            X2 = 0
            if byte2 % 4 == 3 and X1 > 0:
                X1 -= 1
        # Only Lemma 3.23 starts from bundles that leave goods out.
        return Sizes(X1, X2, X3, X4, byte_outside % options if self.name == "3.23" else 0)

    def after_failure(self, shape: Shape, agents: int, attempt: int, random: Random) -> Sizes:
        """Return sizes for the next attempt, when no values were found that meet the condition.

        Some kinds of valuation need one bundle to be as small as can be, and others X4 to be larger.
        """
        counts = list(self.sizes(shape, agents))
        # Two attempts in three shrink X3 or X4, and the third shrinks X1 or X2.
        bundle = 2 + attempt % 2 if attempt % 3 < 2 else random.randrange(2)
        fewest = random.randint(0, self.fewest[bundle]) if self.clause_dropped else self.fewest[bundle]
        counts[bundle] = min(counts[bundle], fewest)
        sizes = Sizes(*counts)
        if attempt > 2 and self.extra_goods > 0 and sizes.X4 == self.fewest.X4:
            return sizes._replace(X4=sizes.X4 + 1)
        return sizes

    def for_case(self, case: str | None, shape: Shape, agents: int) -> Sizes:
        """Return the sizes that suit a rare case. For any other, or a large state, go by the shape."""
        sizes, suited = self.sizes(shape, agents), RARE_CASES.get(f"{self.name}:{case}")
        if suited is None or not self.unlimited or max(sizes) in LARGE:
            return sizes
        return suited if agents == 4 else suited._replace(X2=0)


def cut_bundles(name: str, sizes: Sizes, goods: list[int], random: Random) -> tuple[Four, Four | None]:
    """Return X, cut from the goods in turn, and for Lemmas 3.24 and 3.25 their second bundles Y."""
    X1, X2, X3, X4, _ = (frozenset(goods[start:end]) for start, end in pairwise([0, *accumulate(sizes)]))
    if name not in ("3.24", "3.25"):
        return (X1, X2, X3, X4), None
    # Y deals the goods of X3 and X4 anew. In 3.24 one of them goes to X1, and up to three are left out.
    pool, gift = random.sample(sorted(X3 | X4), len(X3 | X4)), EMPTY
    if name == "3.24" and pool:
        gift = frozenset([pool.pop()])
        left_out = random.randrange(min(len(pool), 3) + 1)
        pool = pool[: len(pool) - left_out]
    return (X1, X2, X3, X4), (X1 | gift, X2, frozenset(pool[::2]), frozenset(pool[1::2]))
