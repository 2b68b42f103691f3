"""Where the paper's text fixes the case, the code enters that case, ties included."""

import pytest
from hypothesis import given, settings
from paper_conditions import Paper

import ef2x
from ef2x.strategies import near_witnesses, states


def first(*options):
    return next(name for name, applies in options if applies)


def case_20(p):
    return ("none-wants-X4", "one-wants-X4", "two-want-X4", "two-want-X4")[
        sum(a.wants(p.X4) for a in p.others)
    ]


def case_26(p):
    spares = p.X4 and any(a.wants(p.X4) and a.at_least(p.X4 - {a.h}, p.X1 | {a.h}) for a in p.others)
    return first(("empty-X1", not p.X1), ("empty-X4", not p.X4), ("Ai", spares), ("Aii", True))


def case_27(p):
    (u,) = set(p.others) - {p.i, p.j}
    return first(
        ("u-content", any(map(u.accepts, p.front))), ("u-wants-X4", u.wants(p.X4)), ("u-wants-X3", True)
    )


def case_35(p):
    (u,) = set(p.others) - {p.i, p.j}
    i, j, order = p.i, p.j, sorted(sorted(p.X4), key=lambda g: (p.j.v({g}), -p.i.v({g})))
    shifts = [(p.X3 | set(order[:n]), p.X4 - set(order[:n]), order[n]) for n in range(len(order))]
    X3, X4, _ = [s for s in shifts if j.above(s[1] - {s[2]}, *p.front) and j.accepts(s[1], 1, [s[0]])][-1]
    for person in p.people:
        person.X = (p.X1, p.X2, X3, X4)
    return first(
        ("envies-X3", not p.one_accepts(2)),
        ("u-content", any(map(u.accepts, p.front))),
        ("u-wants-X3", u.wants(X3)),
        ("j-wants-X3", j.wants(X3)),
        ("stage-B2ii", not any(i.accepts(S, 1, [X3]) for S in p.front)),
        ("1", any(i.accepts(S, 2) for S in p.front)),
        ("2.1", any(j.accepts(S, 2) for S in p.front)),
        ("2.2-apart", j.wants(X3, 2)),
        ("2.2-stage-B2i", True),
    )


def case_40(p):
    i, j, core = p.i, p.j, p.X3 - {p.i.g}
    keeps, takes = j.at_least(p.X4 - {j.h}, core | {j.h}), i.at_least(p.X4 - {i.h}, core | {i.h})
    return first(("1", i.h == j.h), ("2-j-keeps", keeps), ("2-i-takes-X4", takes), ("2-split", True))


def case_42(p):
    content = p.three or p.one.accepts(p.X1, 1, [p.X3 | {p.j.h}])
    return first(("1", p.i.at_least(p.X3, p.X1 | {p.j.h})), ("2-matching", content), ("2-envies-X3", True))


def case_43(p):
    both = [p.i.wants(S, 2) and p.j.wants(S, 2) for S in (p.X4, p.X3)]
    later = ("1", both[0]), ("2", both[1]), ("3", p.i.wants(p.X3, 2)), ("3-crossed", True)
    return first(("front-feasible", p.front_accepted()), *later)


def case_45(p):
    i, j = (sum(a.accepts(S, 2) for S in p.bundles) for a in (p.i, p.j))
    return first(("i-has-one", i < 2), ("j-has-one", j < 2), ("matching", True))


def case_48(p):
    i, j, rest = p.i, p.j, p.X4 - {p.j.h}
    if i.wants(p.X3):
        return "mirror"
    if j.above({i.g}, {j.h}):
        return first(
            ("1-hj", j.at_least(rest, p.X1 | {j.h})),
            ("1-hi", j.at_least(p.X3, p.X1 | {i.h})),
            ("1-trade", True),
        )
    return "2-gi" if j.at_least(rest, p.X1 | {i.g}) else "2-trade"


CASES = {
    "3.20": case_20,
    "3.22": lambda p: first(
        ("stage-B", p.one_accepts(2)), ("X3-better", p.one.above(p.X3, p.X1)), ("X4-better", True)
    ),
    "3.26": case_26,
    "3.27": case_27,
    "3.35": case_35,
    "3.39": lambda p: first(
        ("1", p.i.above({p.i.H}, {p.i.g})), ("2", p.j.at_least({p.j.h}, {p.j.g})), ("3", True)
    ),
    "3.40": case_40,
    "3.42": case_42,
    "3.43": case_43,
    "3.44": lambda p: "hj-to-X1" if p.j.above({p.i.g}, {p.j.h}) else "gi-to-X1",
    "3.45": case_45,
    "3.46": lambda p: first(
        ("1", p.i.above({p.i.H}, {p.i.g})), ("2", p.i.at_least({p.i.g}, {p.j.h})), ("3-j-keeps", True)
    ),
    "3.48": case_48,
}


@pytest.mark.parametrize("number", CASES)
def test_the_case_entered_is_the_papers(number):
    @settings(max_examples=40, database=None)
    @given(states(number, kinds=["additive"]) | near_witnesses(number))
    def check(scenario):
        assert ef2x.run(number, scenario).cases[0] == (number, CASES[number](Paper(scenario)))

    check()
