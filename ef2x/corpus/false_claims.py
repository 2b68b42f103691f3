"""Bundles that disprove a ``Cancelable`` or ``Monotone`` claim, from the function's own answers.

Bundles are bit masks here. Cancelability extends from one added good to several, one at a time: if
v(S) <= v(T) and U shares no good with either, then v(S + U) <= v(T + U).
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, pairwise

from ef2x.model.errors import quote, quote_set
from ef2x.model.functions import Function, members
from ef2x.model.instance import Instance
from ef2x.model.numbers import Number, to_text
from ef2x.model.valuation import Name

_MOST_TRIED, _MOST_KEPT = 1_000_000, 100_000
"""The pairs of bundles that each of the two searches tries and keeps, in about half a second."""


def valuation_hint(instance: Instance) -> str:
    """Return a sentence on whether the user's valuation functions broke a contract; empty if there are none.

    It shows the first declaration that a function's own answers disprove, or else names all the functions.
    """
    valuations = zip(instance.agents, instance.valuations, strict=True)
    functions = {agent: valuation for agent, valuation in valuations if isinstance(valuation, Function)}
    if not functions:
        return ""
    for agent, function in functions.items():
        if sentence := _disproof(agent, function, instance.goods):
            return sentence
    agents = quote_set(functions)
    return f"The functions of the agents {agents} may not be as cancelable or monotone as declared."


def _disproof(agent: Name, function: Function, goods: Sequence[Name]) -> str | None:
    """Return a sentence with the bundles and their values, if the answers so far contradict the claim."""
    v = function.evidence
    found = _contradiction(v, len(goods), function.cancelable)
    if found is None:
        return None
    claim = "monotone" if len(found) == 2 else "cancelable"
    S, T, *larger = (
        f"{quote_set((goods[good] for good in members(mask)), len(goods))} at {to_text(v[mask])}"
        for mask in found
    )
    facts = f"{S} and {T}, but values {larger[0]} and {larger[1]}" if larger else f"{S}, but values {T}"
    return f"The function of agent {quote(agent)} is not {claim} as declared: she values {facts}."


def _contradiction(v: Mapping[int, Number], goods: int, cancelable: bool) -> tuple[int, ...] | None:
    """Return (S, S + U) if the value falls, else (S, T, S + U, T + U) if S overtakes T."""
    grown_by: dict[int, list[int]] = defaultdict(list)
    for S, larger in _nested(v, goods):
        if v[S] > v[larger]:
            return S, larger
        grown_by[larger ^ S].append(S)
    if not cancelable:
        return None
    for U in sorted(grown_by, key=int.bit_count):
        # Within a tie the largest sum comes first, so any failure shows between neighbours.
        for (_, _, S), (_, _, T) in pairwise(sorted((v[S], -v[S | U], S) for S in grown_by[U])):
            if v[S | U] > v[T | U]:
                return S, T, S | U, T | U
    return None


def _nested(v: Mapping[int, Number], goods: int) -> Iterator[tuple[int, int]]:
    """Yield pairs of answered bundles, one inside the other: those one good apart, then any, small first."""
    masks = sorted(sorted(v), key=int.bit_count)
    near = ((S, S | 1 << good) for S in masks for good in range(goods))
    far = ((S, larger) for count, larger in enumerate(masks) for S in islice(masks, count))
    for pairs in near, far:
        nested = ((S, T) for S, T in islice(pairs, _MOST_TRIED) if S & T == S != T and T in v)
        yield from islice(nested, _MOST_KEPT)
