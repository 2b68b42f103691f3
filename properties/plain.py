"""The definitions by brute force, for the properties to compare with. Nothing here is clever.

``v`` is an agent's value function, from a set of goods to a number.
"""

from itertools import combinations, product


def subsets(goods):
    return [frozenset(c) for size in range(len(goods) + 1) for c in combinations(sorted(goods), size)]


def remainders(bundle, k):
    """What can be left of the bundle after removing k goods, or all if it has fewer."""
    return [bundle.difference(out) for out in combinations(bundle, min(k, len(bundle)))]


def w(v, k, bundle):
    """The best-k-value."""
    return max(map(v, remainders(bundle, k)))


def feasible(v, k, own, bundles):
    """Whether an agent who holds ``own`` EFkX-envies none of the bundles."""
    return all(v(own) >= w(v, k, other) for other in bundles)


def best(v, k, own, bundles):
    """Whether no bundle has a higher best-k-value than ``own``."""
    return all(w(v, k, own) >= w(v, k, other) for other in bundles)


def ascending(v, bundle):
    """The bundle's goods from the least valued up. Among ties, the earlier good comes first."""
    return sorted(sorted(bundle), key=lambda good: v(frozenset([good])))


def without_least(v, k, bundle):
    """The bundle without its k least goods."""
    return frozenset(ascending(v, bundle)[k:])


def ties_broken(v):
    """Agent 1's order: of two equal bundles, the one that is the larger binary number wins."""
    return lambda bundle: (v(bundle), sum(2**good for good in bundle))


def improves(vi, vj, g, h):
    """Whether Definition 3.28 swaps i's good g for j's good h."""
    return vi({g}) <= vi({h}) and vj({h}) <= vj({g}) and (vi({g}), vj({g})) != (vi({h}), vj({h}))


def pr_moves(v, bundles):
    """Each move of the modified PR as (from, to, good), with the bundles after it. Ties go to the first.

    The good is the least by itself, unless another one's loss hurts less.
    """
    Y = list(bundles)
    while True:
        poor, rich = Y.index(min(Y, key=v)), Y.index(max(Y, key=lambda S: w(v, 1, S)))
        if v(Y[poor]) >= w(v, 1, Y[rich]):
            return
        good = max(ascending(v, Y[rich]), key=lambda g: v(Y[rich] - {g}))
        Y[rich], Y[poor] = Y[rich] - {good}, Y[poor] | {good}
        yield (rich, poor, good), tuple(Y)


def pr(v, bundles):
    """The bundles after all moves of the modified PR."""
    return [tuple(bundles), *(after for _, after in pr_moves(v, bundles))][-1]


def trimmed(v, S, floor):
    """S loses the good that hurts least, for as long as the rest stays above ``floor``."""
    while v(floor) < w(v, 1, S):
        S = max(remainders(S, 1), key=v)
    return S


def is_efkx(values, bundles, k):
    return all(feasible(v, k, own, bundles) for v, own in zip(values, bundles, strict=True))


def is_ef1(values, bundles):
    pairs = product(zip(values, bundles, strict=True), bundles)
    return all(v(own) >= min(map(v, remainders(other, 1))) for (v, own), other in pairs)


def allocations(agents, goods):
    """Every way to give the goods to so many agents."""
    for owners in product(range(agents), repeat=goods):
        yield tuple(frozenset(g for g in range(goods) if owners[g] == a) for a in range(agents))


def is_monotone(v, goods):
    return all(v(S) <= v(S | {g}) for S in subsets(range(goods)) for g in range(goods))


def is_cancelable(v, goods):
    table = {S: v(S) for S in subsets(range(goods))}
    triples = ((S, T, g) for S, T in product(table, repeat=2) for g in range(goods) if g not in S | T)
    return all(table[S] > table[T] for S, T, g in triples if table[S | {g}] > table[T | {g}])


def value_functions(instance):
    return [valuation.value for valuation in instance.valuations]
