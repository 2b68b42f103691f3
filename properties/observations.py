"""The claims about one valuation. Each yields its conclusion once for every way of meeting its hypothesis.

``v`` is a value function and ``X`` a partition into four bundles, from which the claim takes its sets.
"""

from itertools import combinations, permutations, product

from ef2x.properties.plain import ascending, best, feasible, subsets, w, without_least


def mms_feasible(v, X):
    S = X[0] | X[1]
    splits = [(v(part), v(S - part)) for part in subsets(S)]
    yield min(map(max, splits)) >= max(map(min, splits))


def spare_two_give_one(v, X):
    for S, T in permutations(X, 2):
        for g1, g2 in permutations(S, 2):
            if v({g1}) <= v({g2}) and v(S - {g1, g2}) >= v(T):
                yield v(S - {g1}) >= v(T | {g2}) and v(S - {g1}) >= v(T | {g1})


def preferences_add_up(v, X):
    left, right = (subsets(sorted(goods)[:3]) for goods in (X[0] | X[1], X[2] | X[3]))
    for S, T in product(left, repeat=2):
        if v(S) <= v(T):
            yield all(v(S | Q) <= v(T | R) for Q, R in product(right, repeat=2) if v(Q) <= v(R))


def least_goods_go_first(v, X):
    for S, k in product((X[0] | X[1], *X), (1, 2, 3)):
        if k <= len(S):
            yield v(without_least(v, k, S)) == w(v, k, S)


def feasibility_is_a_threshold(v, X):
    for S, T in permutations(X, 2):
        yield any(v(S) < v(T - {g}) for g in T) == (v(S) < w(v, 1, T))
        yield any(v(S) < v(T - set(pair)) for pair in combinations(T, 2)) == (v(S) < w(v, 2, T))
        for k in (1, 2):
            if feasible(v, k, S, X) and v(S) <= v(T):
                yield feasible(v, k, T, X)


def best_bundles_set_the_threshold(v, X):
    for k in (1, 2):
        tops = [S for S in X if best(v, k, S, X)]
        yield bool(tops)
        for top, S in product(tops, X):
            yield feasible(v, k, top, X)
            yield feasible(v, k, S, X) == (v(S) >= v(without_least(v, k, top)))


def best_bundle_spares_a_good(v, X):
    for S in X:
        if S and best(v, 1, S, X):
            yield feasible(v, 1, without_least(v, 1, S), X)


def taking_makes_best(v, X):
    for a, b in permutations(range(4), 2):
        others = [S for n, S in enumerate(X) if n not in (a, b)]
        if feasible(v, 2, X[a], [X[b]]) and feasible(v, 1, X[a], others):
            for moved in subsets(ascending(v, X[b])[-3:])[1:]:
                yield best(v, 1, X[a] | moved, [X[b] - moved, *others])


def better_good_better_bundle(v, X):
    S, outside = X[0] | X[1], X[2] | X[3]
    for g, h, k in product(sorted(S)[:3], sorted(outside)[:3], range(4)):
        before, after = w(v, k, S), w(v, k, (S - {g}) | {h})
        yield (v({g}) > v({h}) or before <= after) and (v({g}) < v({h}) or before >= after)


NEED_CANCELABILITY = {
    "MMS": mms_feasible,
    "3.11": spare_two_give_one,
    "3.12": preferences_add_up,
    "3.13": least_goods_go_first,
    "3.15": best_bundles_set_the_threshold,
    "3.16": best_bundle_spares_a_good,
    "3.30": better_good_better_bundle,
}

NEED_ONLY_MONOTONICITY = {"3.14": feasibility_is_a_threshold, "3.17": taking_makes_best}
