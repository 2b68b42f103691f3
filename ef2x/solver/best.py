"""The method best: the strongest notion that can be had and, within it, the greatest Nash welfare.

It begins from the paper's division where there is one. Then a local search, which finds good allocations
early and proves nothing, takes turns with an exhaustive walk for each of EF, EFX and EF2X. A walk that
ends has proved that no better allocation has its notion.
"""

import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import permutations, product

from ef2x.contracts.violation import ContractViolation
from ef2x.fairness.checker import efkx, efkx_name
from ef2x.model.allocation import Allocation
from ef2x.model.errors import InputError
from ef2x.model.instance import Instance
from ef2x.model.numbers import Number
from ef2x.solver.bounds import PARTS, Bounds, Record, welfare
from ef2x.solver.divide import Progress, divide, refusal
from ef2x.solver.search import Masks, Space, TimeIsUp, mask_of, walk
from ef2x.solver.starts import greedy_start

SECONDS = 5.0
"""The default time limit."""
_REPORT_EVERY = 512
"""The turns between two calls of ``progress``."""
_MOST_GOODS = 3000
"""A walk's memory grows with the square of the goods. Beyond these, the local search runs alone."""
_TRIES = 4
"""The tries of the local search in a turn, which together cost about as much as a node of a walk."""
_WORDS = ("envy-free", "EFX", "EF2X")


def best(
    instance: Instance,
    seconds: float = SECONDS,
    *,
    contracts: bool = False,
    trace: bool = False,
    progress: Progress | None = None,
    stop: Callable[[], bool] | None = None,
) -> Allocation:
    """Return the best allocation found within ``seconds``, or until ``stop`` returns True.

    The clock and ``stop`` steer nothing, so a search that they do not end repeats exactly.
    """
    deadline = time.monotonic() + seconds
    if refusal(instance) is None:
        start = divide(instance, contracts=contracts, trace=trace, progress=progress)
    else:
        start = Allocation(instance, greedy_start(instance))
    space = Space(instance, lambda: (stop is not None and stop()) or time.monotonic() > deadline)
    record = Record(space, start.bundles)
    exhausted: set[int] = set()
    with suppress(TimeIsUp):
        for turn, _ in enumerate(_search(space, record, exhausted)):
            space.check_time()
            if progress is not None and turn % _REPORT_EVERY == 0:
                progress(start.steps, f"search, {efkx_name(record.k)} so far after {turn:,} turns")
    k, bundles = record.k, record.bundles
    if k < 2 and not efkx(instance, bundles, 2):
        raise InputError(f"a function is not monotone as declared: a division is {_WORDS[k]} and not EF2X")
    optimal = exhausted >= set(range(k + 1))
    shown = _shown(k, exhausted)
    return Allocation(
        instance, bundles, start.trace, method="best", steps=start.steps, optimal=optimal, shown=shown
    )


def _search(space: Space, record: Record, exhausted: set[int]) -> Iterator[None]:
    """Improve the record, pausing after each turn. Add k to ``exhausted`` when the walk for EFkX ends."""
    space.require_monotone()
    record.offer(space.masks(record.bundles))
    bounds = Bounds(space, record)
    climbing = _local_search(space, record, [max(space.agents, key=bids.__getitem__) for bids in bounds.bids])
    walks = [walk(space, k, 1, bounds.order, partial(bounds.takers, k)) for k in range(len(_WORDS))]
    if len(space.goods) > _MOST_GOODS and len(space.agents) > 1:
        yield from climbing
        return
    while unfinished := [k for k in range(len(walks)) if k <= record.k and k not in exhausted]:
        for _ in range(_TRIES):
            next(climbing, None)
        for k in unfinished:
            try:
                found = next(walks[k])
            except StopIteration:
                exhausted.add(k)
                continue
            if found is not None:
                record.offer(found)
                if record.k > k:
                    raise ContractViolation(
                        "best", f"final check: it is {efkx_name(k)}", str(space.bundles(found))
                    )
        yield


def _shown(k: int, exhausted: set[int]) -> tuple[str, ...]:
    """What is known of the stronger notions, and of the welfare."""
    # Each notion implies the weaker ones, so the weakest that is impossible rules out all before it.
    impossible = max((stronger for stronger in exhausted if stronger < k), default=-1)
    shown = [f"no {word} division exists" for word in _WORDS[: impossible + 1]]
    shown += [f"no {word} division was found, but one may exist" for word in _WORDS[impossible + 1 : k]]
    if k >= len(_WORDS):
        return *shown, f"this is the fairest division that was found: it is {efkx_name(k)}"
    if k in exhausted:
        return *shown, f"no {_WORDS[k]} division has a greater Nash welfare"
    return (
        *shown,
        f"this division is {_WORDS[k]}, but one with a greater Nash welfare may exist",
    )


def _local_search(space: Space, record: Record, owners: Sequence[int]) -> Iterator[None]:
    """Search locally from these owners of the goods: first for welfare, then for each useful notion."""
    masks = tuple(
        int.from_bytes(bytes(owner == agent for owner in owners), "little") for agent in space.agents
    )
    masks = yield from _climb(space, record, masks, None)
    for k in (2, 1, 0):
        if k <= record.k:
            yield from _climb(space, record, masks, k)
        if k <= record.k:
            yield from _climb(space, record, space.masks(record.bundles), k)


def _climb(space: Space, record: Record, masks: Masks, k: int | None) -> Generator[None, None, Masks]:
    """Move and swap goods while that lessens the envy that EFkX forbids, or else raises the welfare.

    With None, envy does not count. It pauses after each try, and offers each gain to the record.
    """
    totals = [value(space.everything) or 1 for value in space.values]

    def fairness(masks: Masks, own: list[Number]) -> Number:
        """Minus all the forbidden envy, each agent's counted in parts of her total."""
        if k is None:
            return 0
        owed = map(max, own, *map(space.remainders(k), masks))
        return sum(
            (has - needs) * PARTS // total for has, needs, total in zip(own, owed, totals, strict=True)
        )

    own = space.own_values(masks)
    fair, nash = fairness(masks, own), welfare(own)
    before = offered = None
    while masks != before:
        before = masks
        for a, b in permutations(space.agents, 2):
            if masks is not offered:
                record.offer(masks)
                offered = masks
            # Agent a gives a good to b, and takes back none or one. Each swap is tried from one side only.
            returns = [None, *space.members(masks[b])] if a < b else [None]
            for mine, hers in product(space.members(masks[a]), returns):
                given, taken = mask_of(mine), 0 if hers is None else mask_of(hers)
                if not masks[a] & given or masks[b] & taken != taken:
                    continue  # An earlier gain has moved one of the two goods.
                new, new_own = list(masks), own.copy()
                for agent in (a, b):
                    new[agent] ^= given | taken
                    new_own[agent] = space.values[agent](new[agent])
                new_nash = welfare(new_own)
                if fair < 0 or new_nash > nash:
                    new_fair = fairness(tuple(new), new_own)
                    if (new_fair, new_nash) > (fair, nash):
                        masks, own, fair, nash = tuple(new), new_own, new_fair, new_nash
                yield None
    return masks
