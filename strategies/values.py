"""Random matrices of values, with a row for each agent and a column for each good.

Uniform values seldom break anything. These are rich in ties, zeros, agents who agree, and huge numbers that
differ by 1. A campaign calls ``random_rows`` with a seeded ``random.Random``. The strategies call it with a
``ByteSource`` of bytes that Hypothesis drew, so that Hypothesis can shrink the matrix.
"""

from collections.abc import Sequence
from random import Random
from typing import Literal, NamedTuple, TypeVar

T = TypeVar("T")
Rows = list[list[int]]
Agreement = Literal["none", "all but the first", "all"]


class ByteSource:
    """Stands in for ``Random``, and spends one of the given bytes on each choice.

    Zeros give the first option and the smallest number, so the plainest option is always listed first.
    """

    def __init__(self, data: bytes) -> None:
        self._bytes = iter(data)

    def random(self) -> float:
        return next(self._bytes) / 256

    def choice(self, options: Sequence[T]) -> T:
        return options[next(self._bytes) * len(options) // 256]

    def randbytes(self, count: int) -> bytes:
        return bytes(next(self._bytes) for _ in range(count))

    def randrange(self, stop: int) -> int:
        byte = next(self._bytes)
        return byte % stop if stop <= 256 else byte * stop // 256


Source = Random | ByteSource


class Style(NamedTuple):
    """What the values of one matrix have in common."""

    spread: int
    """How many different values there are. A narrow spread makes ties."""
    offset: int = 0
    """Added to each value. A large one makes goods nearly equal, and a negative one makes many worth 0."""
    agreement: Agreement = "none"
    """Which agents have the last one's values. Agents who want the same goods are hard to satisfy."""
    exactly: bool = False
    """Whether they agree exactly, or only to within a tenth of the spread."""
    powers: bool = False
    """Whether values are powers of two, so that one good outweighs many."""


_SPREADS = (4, 2, 3, 10, 30, 100, 1000, 10**6)
_OFFSETS_IN_SPREADS = (0, 0, 0, 0, 0, 0, 0.5, 2, -0.25, -0.5, -0.75)
_AGREEMENTS: tuple[Agreement, ...] = ("none", "none", "all but the first", "all")
_HUGE = (2**53, 2**53, 2**63 - 1, 2**63, 2**64, 10**30)
"""Where floats and 64-bit integers stop being exact, and far beyond."""


def random_rows(random: Source, agents: int, goods: int) -> Rows:
    """Return a matrix of Python integers in any style. One in five has huge values."""
    rows = modest_rows(random, agents, goods)
    if _sometimes(random, 0.2):
        return _with_huge_goods(random, rows)
    return rows


def bytes_needed(agents: int, goods: int) -> int:
    """Return the most bytes that ``random_rows`` takes from a ``ByteSource``."""
    choices_of_style = 12
    return choices_of_style + agents * goods + agents + goods


def modest_rows(random: Source, agents: int, goods: int) -> Rows:
    """Return a matrix in any style, with values of a few million at most."""
    spread = random.choice(_SPREADS)
    style = Style(
        spread,
        offset=int(spread * random.choice(_OFFSETS_IN_SPREADS)),
        agreement=random.choice(_AGREEMENTS),
        exactly=_sometimes(random, 0.4),
        powers=_sometimes(random, 0.15),
    )
    rows = rows_in_style(random, style, agents, goods)
    # Now and then an agent values nothing.
    return [[0] * goods if _sometimes(random, 0.02) else row for row in rows]


def style_for_states(random: Source) -> Style:
    """Return a style of small values, from which the fitting of a state starts."""
    spread = random.choice((1, 2, 3, 4, 4, 7, 12, 30, 100, 256))
    offset = random.choice((0, 0, 0, 1, 1, 4)) * (spread // 2)
    return Style(spread, offset, random.choice(_AGREEMENTS), exactly=_sometimes(random, 0.3))


def rows_in_style(random: Source, style: Style, agents: int, goods: int) -> Rows:
    """Return a matrix in this style, with one call of ``random`` for each value."""
    if style.powers:
        rows = [[2 ** random.randrange(12) for _ in range(goods)] for _ in range(agents)]
    else:
        offset, spread = style.offset, style.spread
        rows = [[max(0, offset + random.randrange(spread)) for _ in range(goods)] for _ in range(agents)]
    if style.agreement != "none":
        noise = 1 if style.exactly else 2 + style.spread // 10
        first = 0 if style.agreement == "all" else 1
        for agent in range(first, agents - 1):
            rows[agent] = [shared + own % noise for shared, own in zip(rows[-1], rows[agent], strict=True)]
    return rows


def _with_huge_goods(random: Source, rows: Rows) -> Rows:
    """Make some goods huge and nearly equal. Mostly the others become worthless, so that rounding decides."""
    agents, goods = len(rows), len(rows[0])
    huge = random.choice(_HUGE)
    count = random.choice((goods, agents, agents, 2 * agents, random.randrange(goods + 1)))
    if _sometimes(random, 0.6):
        differences = random.choice((2, 3))
        small = [[value % differences for value in row] for row in rows]
        result = [[0] * goods for _ in rows]
    else:
        small, result = rows, [list(row) for row in rows]
    shuffled = sorted(range(goods), key=lambda _: random.random())
    for good in shuffled[:count]:
        for agent in range(agents):
            result[agent][good] = huge + small[agent][good]
    return result


def _sometimes(random: Source, chance: float) -> bool:
    """Return True with this chance, and never for a byte of 0."""
    return random.random() >= 1 - chance
