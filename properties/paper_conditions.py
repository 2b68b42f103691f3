"""The stages, hypotheses and conclusions, transcribed from the paper a second time with its named goods.

The contracts are compared with this transcription clause by clause, so that they cannot drift in either
direction. A condition maps the words of each clause to its meaning on a ``Paper``.
"""

from itertools import permutations, product


def _swap_optimal(p):
    i, j = p.i, p.j
    return not any(
        i.at_least({h}, {g}) and j.at_least({g}, {h}) and (i.above({h}, {g}) or j.above({g}, {h}))
        for g, h in product(p.X3, p.X4)
    )


def _matching(p, k):
    orders = permutations(p.bundles)
    return any(all(a.accepts(S, k) for a, S in zip(p.people, order, strict=True)) for order in orders)


def _two_want_x4(p):
    return sum(a.wants(p.X4) for a in p.others) > 1


def _gi_below_second_of_x4(p):
    return None not in (p.i.g, p.i.H) and p.i.above({p.i.H}, {p.i.g})


def _hj_below_gj(p):
    return None not in (p.j.g, p.j.h) and p.j.above({p.j.g}, {p.j.h})


def _x1_gains_a_good(p):
    return p.Y[0] - p.X1 != set() and p.X1 in [p.Y[0] - {good} for good in p.Y[0]] and p.Y[1] == p.X2


def _trade_suits_j(p):
    i, j = p.i, p.j
    least = [hi for hi in p.X4 if i.at_least({i.h}, {hi})]
    return j.G is not None and any(j.at_least((p.X3 - {j.g, j.G}) | {hi}, p.X4 - {hi}) for hi in least)


def _both_want(position):
    return {
        "neither X1 nor X2 is EF2X-feasible for i or j": lambda p: not p.front_accepted(),
        f"X{position + 1} is EF2X-best for i": lambda p: p.i.wants(p.X[position], 2),
        f"X{position + 1} is EF2X-best for j": lambda p: p.j.wants(p.X[position], 2),
    }


_X1_LEAST = {"X1 is agent 1's least among X1, X2": lambda p: p.one.at_least(p.X2, p.X1)}
_X1_BELOW_X2 = {"agent 1 prefers X2 to X1": lambda p: p.one.above(p.X2, p.X1)}
_ONE_ACCEPTS_THREE = {"X1, X2, X3 are EFX-feasible for agent 1": lambda p: p.one_accepts(3)}
_I_ACCEPTS = {"X3 is EFX-feasible for i": lambda p: p.i.accepts(p.X3)}
_J_ACCEPTS = {"X4 is EFX-feasible for j": lambda p: p.j.accepts(p.X4)}
_J_WANTS = {"X4 is EFX-best for j": lambda p: p.j.wants(p.X4)}
_J_RICH = {"j prefers X4 - h to X1 and X2": lambda p: p.j.above(p.X4 - {p.j.h}, *p.front)}
_I_RICH = {"i prefers X3 - g to X1 and X2": lambda p: p.i.above(p.X3 - {p.i.g}, *p.front)}
_SWAP_OPTIMAL = {"(X3, X4) is swap-optimal for (i, j)": _swap_optimal}
_X4_RICH = {
    "i prefers X4 - h - H to X1 and X2": lambda p: p.i.above(p.X4 - {p.i.h, p.i.H}, *p.front),
    "j prefers X4 - h - H to X1 and X2": lambda p: p.j.above(p.X4 - {p.j.h, p.j.H}, *p.front),
}
_FRONT_ACCEPTED = {"X1 or X2 is EF2X-feasible for i or j": lambda p: p.front_accepted()}
_Y_GIVEN = {"the second set of bundles Y is given": lambda p: p.Y is not None}

# Each condition is a stage that it includes, or None, and its own clauses.
STAGES = {
    "A": (None, {
        "there are four agents": lambda p: not p.three,
        "X1 is agent 1's least among X1, X2, X3": lambda p: p.one.v(p.X1) == min(map(p.one.v, p.X[:3])),
        **_ONE_ACCEPTS_THREE,
        "X4 is EFX-best for two agents other than 1, or for one who weakly prefers X4 - h to X1 + h":
            lambda p: _two_want_x4(p) or any(map(p.spares_h, p.others)),
    }),
    "Ai": ("A", {"X4 is EFX-best for j, who weakly prefers X4 - h to X1 + h": lambda p: p.spares_h(p.j)}),
    "Aii": ("A", {"X4 is EFX-best for two agents other than 1": _two_want_x4}),
    "B": (None, {
        **_X1_LEAST,
        "X1, X2 are EFX-feasible for agent 1": lambda p: p.one_accepts(2),
        **_I_ACCEPTS,
        **_J_ACCEPTS,
    }),
    "B1": ("B", _J_WANTS | _J_RICH),
    "B2": ("B1", _SWAP_OPTIMAL),
    "B2i": ("B2", {
        **_X4_RICH,
        "i weakly prefers X1 or X2 to X3 - g":
            lambda p: any(p.i.at_least(S, p.X3 - {p.i.g}) for S in p.front),
        "holding X4 - h, j EFX-envies X3 + h":
            lambda p: bool(p.X4) and not p.j.accepts(p.X4 - {p.j.h}, 1, [p.X3 | {p.j.h}]),
    }),
    "B2ii": ("B2", _I_RICH),
    "done": (None, {"the partition is EF2X-feasible": lambda p: _matching(p, 2)}),
    "done_efx": (None, {"the partition is EFX-feasible": lambda p: _matching(p, 1)}),
}  # fmt: skip

HYPOTHESES = {
    "3.1": (None, {}),
    "3.18": (None, {"every bundle is EFX-feasible for agent 1": lambda p: p.one_accepts(4)}),
    "3.19": (None, {}),
    "3.20": (None, _ONE_ACCEPTS_THREE | _J_ACCEPTS),
    "3.21": (None, _J_ACCEPTS),
    "3.22": (None, {
        **_I_ACCEPTS,
        **_J_ACCEPTS,
        "holding X1, agent 1 does not EFX-envy X2": lambda p: p.one.accepts(p.X1, 1, [p.X2]),
        **_X1_LEAST,
    }),
    "3.23": (None, _I_ACCEPTS | _J_ACCEPTS),
    "3.24": (None, {
        **_Y_GIVEN,
        "the bundles of Y are disjoint": lambda p: all(not S & T for S, T in permutations(p.Y, 2)),
        "Y1 is X1 and one more good, and Y2 is X2": _x1_gains_a_good,
        **_X1_BELOW_X2,
        "Y3 is EFX-feasible for i in Y": lambda p: p.i.accepts(p.Y[2], 1, p.Y),
        "Y4 is EFX-feasible for j in Y": lambda p: p.j.accepts(p.Y[3], 1, p.Y),
    }),
    "3.25": (None, {
        **_Y_GIVEN,
        "Y1, Y2 are X1, X2": lambda p: p.Y[0] == p.X1 and p.Y[1] == p.X2,
        "Y3, Y4 split the goods of X3, X4": lambda p: sorted([*p.Y[2], *p.Y[3]]) == sorted(p.X3 | p.X4),
        "with X3 or X4, i EFX-envies neither X1 nor X2":
            lambda p: all(p.i.accepts(S, 1, p.front) for S in p.X[2:]),
        "with Y3 or Y4, j EFX-envies neither X1 nor X2":
            lambda p: all(p.j.accepts(S, 1, p.front) for S in p.Y[2:]),
    }),
    "3.26": ("A", {}),
    "3.27": ("B", {}),
    "3.33": ("B1", {}),
    "3.34": (None, {
        "X4 is not empty": lambda p: bool(p.X4),
        **_X1_BELOW_X2,
        "holding X4, j does not EF2X-envy X3": lambda p: p.j.accepts(p.X4, 2, [p.X3]),
        "holding X4, j does not EFX-envy X2": lambda p: p.j.accepts(p.X4, 1, [p.X2]),
        "j weakly prefers X4 - h to X1": lambda p: p.j.at_least(p.X4 - {p.j.h}, p.X1),
        "holding X1, agent 1 EFX-envies X3": lambda p: not p.one.accepts(p.X1, 1, [p.X3]),
    }),
    "3.35": ("B2", {}),
    "3.36": ("B1", _I_RICH),
    "3.37": (None, {
        "X3 and X4 have at least two goods each": lambda p: None not in (p.i.G, p.i.H),
        **_X1_BELOW_X2,
        "i weakly prefers X3 - g - G to X1, X2 and X4 - h - H":
            lambda p: p.i.at_least(p.X3 - {p.i.g, p.i.G}, *p.front, p.X4 - {p.i.h, p.i.H}),
        "j weakly prefers X4 - h - H to X1, X2 and X3 - g - G":
            lambda p: p.j.at_least(p.X4 - {p.j.h, p.j.H}, *p.front, p.X3 - {p.j.g, p.j.G}),
    }),
    "3.38": (None, {
        "X1, X2 are EF2X-feasible for agent 1": lambda p: p.one_accepts(2, 2),
        "X3 is EF2X-feasible for i": lambda p: p.i.accepts(p.X3, 2),
        "X4 is EF2X-feasible for j": lambda p: p.j.accepts(p.X4, 2),
        "i has two EF2X-feasible bundles": lambda p: sum(p.i.accepts(S, 2) for S in p.bundles) > 1,
        "j has two EF2X-feasible bundles": lambda p: sum(p.j.accepts(S, 2) for S in p.bundles) > 1,
        **_FRONT_ACCEPTED,
    }),
    "3.39": ("B2i", {}),
    "3.40": ("B2", _X4_RICH | {"i prefers Hi to gi": _gi_below_second_of_x4}),
    "3.41": ("B2i", {
        "i weakly prefers gi to Hi": lambda p: not _gi_below_second_of_x4(p),
        "j weakly prefers hj to gj": lambda p: not _hj_below_gj(p),
    }),
    "3.42": ("B2i", {"j prefers gj to hj": _hj_below_gj}),
    "3.43": ("B2ii", {}),
    "3.44": (None, {
        **_X1_BELOW_X2,
        **_J_ACCEPTS,
        **_SWAP_OPTIMAL,
        "i prefers X3 - g - G to X1, X2 and X4": lambda p: p.i.above(p.X3 - {p.i.g, p.i.G}, *p.front, p.X4),
        **_J_RICH,
    }),
    "3.45": ("B2ii", _FRONT_ACCEPTED),
    "3.46": ("B2ii", _both_want(3)),
    "3.47": (None, {
        "X3 has two goods and X4 one, at least": lambda p: None not in (p.j.G, p.j.h),
        **_X1_BELOW_X2,
        **_J_WANTS,
        "j weakly prefers hj to Gj": lambda p: None not in (p.j.G, p.j.h) and p.j.at_least({p.j.h}, {p.j.G}),
        "j weakly prefers X3 - gj - Gj to X1 and X2": lambda p: p.j.at_least(p.X3 - {p.j.g, p.j.G}, *p.front),
        "j weakly prefers X3 - gj - Gj + hi to X4 - hi": _trade_suits_j,
        "i weakly prefers X4 - hi to X1 and X2": lambda p: p.i.at_least(p.X4 - {p.i.h}, *p.front),
    }),
    "3.48": ("B2ii", _both_want(2)),
    "4.1": (None, {}),
}  # fmt: skip


def clauses(condition, *, three):
    """All the clauses of a condition. With three agents, those about agent 1 fall away."""
    stage, own = condition
    included = {} if stage is None else clauses(STAGES[stage], three=three)
    return included | {text: meaning for text, meaning in own.items() if not (three and "agent 1" in text)}


def meets(p, condition):
    """Whether the state ``p`` meets every clause of the condition, as transcribed here."""
    return all(meaning(p) for meaning in clauses(condition, three=p.three).values())


FOUR_AGENTS_ONLY = {"3.1", "3.18", "3.19", "3.20", "3.21", "3.22", "3.26", "3.34"}
MOVE_NO_GOOD = {"3.18", "3.20", "3.27", "3.38"}
END_IN_EFX = {"3.18", "3.19", "3.34"}

# For each stage that a statement may reach: the new potential's relation to agent 1's least value
# among so many first bundles.
_HIGHER = {"A": (">", 1), "B": (">", 1)}
CONCLUSIONS = {
    **{number: {} for number in ("3.1", "3.38", "4.1")},
    **{number: {"A": (">=", 4), "B": (">=", 4)} for number in ("3.18", "3.19")},
    **{number: {"A": (">=", 3), "B": (">=", 3)} for number in ("3.20", "3.21")},
    **{number: {"A": (">=", 2), "B": (">=", 2)} for number in ("3.22", "3.23", "3.25")},
    **dict.fromkeys(
        ("3.24", "3.26", "3.37", "3.40", "3.41", "3.43", "3.44", "3.45", "3.46", "3.47", "3.48"), _HIGHER
    ),
    **{number: {**_HIGHER, "A": (">=", 1)} for number in ("3.34", "3.39", "3.42")},
    "3.27": {"B1": ("==", 1)},
    "3.33": {**_HIGHER, "A": (">=", 1), "B2": (">=", 1)},
    "3.35": {**_HIGHER, "A": (">=", 1), "B2i": (">=", 1), "B2ii": (">=", 1)},
    "3.36": {**_HIGHER, "A": (">=", 1), "B2ii": (">=", 1)},
}
