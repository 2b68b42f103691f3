"""PrefLib's soc, soi, toc, toi and cat files."""

import re
from collections import Counter
from collections.abc import Iterator

from ef2x.formats.limits import MAX_VOTERS, ranking_digits, require_cells, require_digits, require_size
from ef2x.formats.ranks import Order, explain_ranks, rank_values
from ef2x.model.errors import InputError, quote
from ef2x.model.families import Additive
from ef2x.model.instance import Instance
from ef2x.model.valuation import Valuation

SUFFIXES = ("soc", "soi", "toc", "toi", "cat")

_KEY = re.compile(
    r"^[^\S\n]*+#[^\S\n]*+(?:DATA TYPE|NUMBER ALTERNATIVES|ALTERNATIVE NAME \d+) ?:", re.M | re.I
)
_GROUP = re.compile(r"\s*+(?:\{(?P<tie>[^{}]*+)\}|(?P<one>\d++))\s*+(?:,|$)")


def looks_like_preflib(text: str) -> bool:
    return _KEY.search(text[:20_000]) is not None


def read_preflib(text: str, suffix: str, ranks: str | None) -> Instance:
    if ranks == "none":
        raise InputError("a PrefLib file holds ranks, so --ranks cannot be none")
    require_cells(text.count(",") + text.count("\n"))
    header, lines = _split(text)
    kind = header.get("DATA TYPE", "cat" if "NUMBER CATEGORIES" in header else suffix).lower()
    if "DATA TYPE" in header and kind not in SUFFIXES:
        raise InputError(f"PrefLib's data type {quote(kind)} holds no rankings; use {', '.join(SUFFIXES)}")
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
