"""The files of two public collections, PrefLib and Spliddit, and the ways from ranks to values."""

import re
from collections import Counter
from collections.abc import Iterator

from ef2x.formats.json.instance import read_instance
from ef2x.formats.limits import (
    MAX_ROWS,
    MAX_VOTERS,
    ranking_digits,
    require_cells,
    require_digits,
    require_size,
)
from ef2x.model.errors import InputError, quote
from ef2x.model.families import Additive
from ef2x.model.instance import Instance
from ef2x.model.valuation import Valuation

PREFLIB_SUFFIXES = ("soc", "soi", "toc", "toi", "cat")

_KEY = re.compile(
    r"^[^\S\n]*+#[^\S\n]*+(?:DATA TYPE|NUMBER ALTERNATIVES|ALTERNATIVE NAME \d+) ?:", re.M | re.I
)
_GROUP = re.compile(r"\s*+(?:\{(?P<tie>[^{}]*+)\}|(?P<one>\d++))\s*+(?:,|$)")

_SIZES = re.compile(r"\s*+(\d{1,18})[^\S\n]++(\d{1,18})[^\S\n]*+\n")
_POINTS = 1000
"""What Spliddit has each agent spread over the goods."""

_MEANING = {
    "borda": "a good is worth the number of goods ranked below it",
    "lexicographic": "a good is worth more than all lower ones together",
    "levels": "the lowest rank or category is worth 0, and each higher one 1 more",
}

Order = list[list[int]]
"""Groups of tied goods, as positions, best first."""


def looks_like_preflib(text: str) -> bool:
    return _KEY.search(text[:20_000]) is not None


def read_preflib(text: str, suffix: str, ranks: str | None) -> Instance:
    if ranks == "none":
        raise InputError("a PrefLib file holds ranks, so --ranks cannot be none")
    require_cells(text.count(",") + text.count("\n"))
    header, lines = _split(text)
    kind = header.get("DATA TYPE", "cat" if "NUMBER CATEGORIES" in header else suffix).lower()
    if "DATA TYPE" in header and kind not in PREFLIB_SUFFIXES:
        raise InputError(
            f"PrefLib's data type {quote(kind)} holds no rankings; use {', '.join(PREFLIB_SUFFIXES)}"
        )
    ranks = ranks or ("levels" if kind == "cat" else "borda")
    names = _alternatives(header)
    require_size(len(lines), len(names))
    if ranks == "lexicographic":
        require_digits(len(lines) * ranking_digits(len(names)))
    position = {number: place for place, number in enumerate(names)}
    categories = _categories(header) if kind == "cat" else 0
    votes, total = [], 0
    for number, line in lines:
        try:
            count, order = _vote(line, position)
            _require_kind(order, kind, len(names), categories)
            total += count
            if total > MAX_VOTERS:
                raise InputError(f"the counts add up to more voters than the limit of {MAX_VOTERS:,}")
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
        votes.append((count, order if kind == "cat" else list(filter(None, order))))
    # A line begins with the best category, and may stop before the last. A lone category is above the rest.
    levels = max(2, categories, *(len(order) for _, order in votes)) if kind == "cat" else 0
    require_cells(levels * len(votes))
    voters: list[Valuation] = []
    for count, order in votes:
        padded = order + [[]] * (levels - len(order))
        voters += [Additive(rank_values(padded, len(names), ranks, kind == "cat"))] * count
    if not voters:
        raise InputError("there are no voters")
    notes = [explain_ranks(ranks)]
    found = {
        "voters": total,
        "alternatives": len(names),
        "unique orders": len(votes),
        "unique preferences": len(votes),
    }
    for what, count in found.items():
        if (announced := header.get(f"NUMBER {what.upper()}", str(count))) != str(count):
            notes.append(f"the header announces {quote(announced)} {what}, but there are {count}")
    return Instance(tuple(range(len(voters))), tuple(names.values()), tuple(voters), tuple(notes))


def _split(text: str) -> tuple[dict[str, str], list[tuple[int, str]]]:
    header: dict[str, str] = {}
    lines = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.startswith("#"):
            key, _, value = line[1:].partition(":")
            key, value = " ".join(key.upper().split()), value.strip()
            if header.setdefault(key, value) != value and _KEY.match(f"#{key}:"):
                raise InputError(f"line {number}: {quote(key)} was given before, as {quote(header[key])}")
        elif line:
            lines.append((number, line))
    return header, lines


def _whole(text: str, what: str) -> int:
    text = text.strip()
    if not text.isdecimal():
        raise InputError(f"{what} must be a whole number, not {quote(text)}")
    if len(text) > 18:
        raise InputError(f"{what} is {quote(text)}, which is beyond the limit")
    return int(text)


def _alternatives(header: dict[str, str]) -> dict[int, str]:
    """Each alternative's name by its number. A name that is missing or shared gets the number."""
    prefix = "ALTERNATIVE NAME "
    names = {
        _whole(key.removeprefix(prefix), "an alternative's number"): name
        for key, name in header.items()
        if key.startswith(prefix)
    }
    if not names and "NUMBER ALTERNATIVES" not in header:
        raise InputError('the line "# NUMBER ALTERNATIVES: ..." is missing, as in PrefLib files before 2022')
    count = _whole(header.get("NUMBER ALTERNATIVES", "0"), "NUMBER ALTERNATIVES")
    require_size(1, count)
    if len(names) < count:
        first = 0 if 0 in names else 1
        names = dict.fromkeys(range(first, first + count), "") | names
    uses = Counter(name or str(number) for number, name in names.items())
    unique = {
        n: (name or str(n)) if uses[name or str(n)] == 1 else f"{name} ({n})" for n, name in names.items()
    }
    if len(set(unique.values())) < len(unique):
        raise InputError("duplicate names among the alternatives")
    return unique


def _categories(header: dict[str, str]) -> int:
    """The number of categories, or 0 if the header does not tell."""
    named = sum(key.startswith("CATEGORY NAME ") for key in header)
    return _whole(header.get("NUMBER CATEGORIES", str(named)), "NUMBER CATEGORIES")


def _require_kind(order: Order, kind: str, goods: int, categories: int) -> None:
    if kind in ("soc", "toc") and (ranked := sum(map(len, order))) < goods:
        raise InputError(
            f"a {kind} order is complete, but this one has {ranked} of the {goods} alternatives; "
            f"if the file is not cut short, its DATA TYPE is {kind[:2]}i"
        )
    if kind in ("soc", "soi") and any(len(group) > 1 for group in order):
        raise InputError(
            f"a {kind} order is strict, but this one has a tie; with ties, the DATA TYPE is t{kind[1:]}"
        )
    if 0 < categories < len(order):
        raise InputError(f"there are {len(order):,} groups, but the header has only {categories} categories")


def _vote(line: str, position: dict[int, int]) -> tuple[int, Order]:
    count, colon, rest = line.partition(":")
    if not colon:
        raise InputError(f'expected "count: order", not {quote(line)}')
    order: Order = []
    seen: set[int] = set()
    for group in _groups(rest.strip()):
        order.append([])
        for number in group:
            if number not in position:
                raise InputError(f"there is no alternative {number}")
            if number in seen:
                raise InputError(f"the alternative {number} is ranked twice")
            seen.add(number)
            order[-1].append(position[number])
    return _whole(count, "the count"), order


def _groups(text: str) -> Iterator[list[int]]:
    start = 0
    while start < len(text):
        found = _GROUP.match(text, start)
        if found is None:
            raise InputError(
                f"expected an alternative's number or a group in braces at {quote(text[start:])}"
            )
        members = found["one"] or found["tie"].strip()
        yield [_whole(member, "an alternative") for member in members.split(",")] if members else []
        start = found.end()


def looks_like_spliddit(text: str) -> bool:
    """Whether the first line gives two sizes, and so differs from a row of a table with two columns."""
    sizes = _SIZES.match(text)
    if sizes is None:
        return False
    agents, goods = int(sizes[1]), int(sizes[2])
    if goods != 2:
        return len(text[sizes.end() :].lstrip().partition("\n")[0].split(maxsplit=goods)) == goods > 0
    # With two goods every line has two numbers, so the points or the empty lines must tell.
    words = text.split(maxsplit=2 * min(agents, MAX_ROWS) + 4)[2:]
    points = [
        int(word) if word.isdecimal() and len(word) < 19 else 0
        for word in words[: -2 if len(words) > 2 else 2]
    ]
    totals = set(map(sum, zip(points[::2], points[1::2], strict=False)))
    if totals == {_POINTS} and agents + goods < _POINTS // 10:
        return True
    fits = len(words) == 2 * agents + 2 and words[-2:] == ["1", "1"]
    return fits and ("\n\n" in text.strip() or min(totals, default=0) >= 10 * (agents + goods))


def read_spliddit(text: str) -> Instance:
    sizes = _SIZES.match(text + "\n")
    if sizes is None:
        raise InputError("a Spliddit file begins with a line of two numbers: the agents and the goods")
    agents, goods = int(sizes[1]), int(sizes[2])
    require_size(agents, goods)
    require_cells(text.count("\n"))
    lines = [(number, line) for number, line in enumerate(text.split("\n", 2 * MAX_ROWS), 1) if line.strip()][
        1:
    ]
    if not goods and not lines:
        return read_instance([[]] * agents)
    if len(lines) not in (agents, agents + 1):
        raise InputError(f"the first line announces {agents:,} agents, but {len(lines):,} rows follow")
    rows = [line.split(maxsplit=goods) for _, line in lines]
    for (number, _), row in zip(lines, rows, strict=True):
        if len(row) != goods:
            found = "more" if len(row) > goods else len(row)
            raise InputError(
                f"ragged rows: {goods} goods are announced, but line {number} has {found} values"
            )
    if len(lines) == agents > 1 and set(rows[-1]) == {"1"} and lines[-1][0] > lines[-2][0] + 1:
        raise InputError(
            f"the first line announces {agents} agents, but only {agents - 1} rows of points follow"
        )
    for good, count in enumerate(rows[agents] if len(rows) > agents else ()):
        if count != "1":
            raise InputError(
                f"line {lines[-1][0]}: good {good} has the multiplicity {quote(count)}, and only 1 is "
                "supported; give each copy a column of its own"
            )
    return read_instance(
        [[int(x) if x.isdecimal() and len(x) < 19 else x for x in row] for row in rows[:agents]]
    )


def explain_ranks(ranks: str) -> str:
    return f"ranks become values by --ranks {ranks}: {_MEANING[ranks]}; a good left unranked is worth 0"


def rank_values(order: Order, goods: int, ranks: str, categories: bool = False) -> list[int]:
    """One agent's value for each good, in the way that ``ranks`` names. An unranked good is worth 0."""
    row = [0] * goods
    below = goods - sum(map(len, order))
    # Unranked goods form the lowest level of a ranking, whereas categories are fixed in advance.
    level = 1 if below and not categories else 0
    total = 0
    for group in reversed(order):
        value = {"borda": below, "lexicographic": total + 1, "levels": level}[ranks]
        for good in group:
            row[good] = value
        below, total, level = below + len(group), total + value * len(group), level + 1
    return row
