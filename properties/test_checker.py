"""The checker against its twin, which tries every removal and trusts nothing."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations, permutations
from math import comb

import pytest

import ef2x
from ef2x.fairness import checker
from ef2x.model.families import Additive
from ef2x.model.functions import Cancelable, Monotone
from ef2x.model.instance import Scenario, numbered
from ef2x.properties.inputs import dealt, instance_from_rows, seeded
from ef2x.strategies.valuations import KINDS, make_valuation
from ef2x.testing.harness import claim

THEOREMS = ("3.1", "4.1")
NOTIONS = {"EF": (0, max), "EF1": (1, min), "EFX": (1, max), "EF2X": (2, max), "EF3X": (3, max)}
"""How many goods are removed, and which of the remainders decides."""

LARGEST_EXHAUSTIVE = {"EFX": 2000, "EF2X": 63, "EF3X": 23}
"""The largest bundle from which the checker tries every removal."""


def _remainders(v, bundle, k):
    return {out: v(bundle.difference(out)) for out in combinations(sorted(bundle), min(k, len(bundle)))}


def _compare(verdict, instance, bundles, notion):
    """Returns the number of removals that leave envy, for each envious pair."""
    (k, decisive), found, envious = NOTIONS[notion], {(x.agent, x.envied): x for x in verdict.violations}, {}
    for a, b in permutations(range(len(bundles)), 2):
        v = instance.valuations[a].value
        own, left = v(bundles[a]), _remainders(v, bundles[b], k)
        if decisive(left.values()) > own:
            assert (a, b) in found, f"{notion}: agent {a} envies agent {b}, and the checker misses it"
            witness, envious[a, b] = found[a, b], sum(rest > own for rest in left.values())
            assert own == witness.own_value < witness.other_value == left[witness.removed]
            assert witness.other_value == decisive(left.values()) or len(left) > checker.EXHAUSTIVE
    assert [(x.agent, x.envied) for x in verdict.violations] == list(envious)
    assert (verdict.notion, bool(verdict), verdict.holds) == (notion, not envious, not envious)
    return envious


def _check(instance, bundles, notion):
    return _compare(ef2x.check(instance, bundles, notion), instance, bundles, notion)


def _any_allocation(random, goods):
    agents = random.randint(2, 6)
    rows = [[random.randrange(4) for _ in range(goods)] for _ in range(agents)]
    bundles = dealt(random, goods, [random.randint(1, 3) for _ in range(agents)])
    return Scenario(instance_from_rows(random, random.choices(KINDS, k=agents), rows), bundles)


@claim(
    THEOREMS,
    seeded(_any_allocation, range(1, 15)),
    counts="the five notions find three different sets of envious pairs, or more",
    floor=25,
)
def test_every_envious_pair_is_found_with_a_true_witness(scenario):
    instance, bundles = scenario.instance, scenario.partition
    found = {notion: tuple(_check(instance, bundles, notion)) for notion in NOTIONS}
    for name, verdict in checker.all_verdicts(instance, bundles).items():
        _compare(verdict, instance, bundles, name.upper())
    return len(set(found.values())) > 2


def _somewhere(random, goods, count):
    """So many of the goods: the first, the last or any."""
    return random.choice([goods[:count], goods[len(goods) - count :], *[random.sample(goods, count)] * 2])


def _on_the_edge(kind, random, notion):
    """A bundle, and the rival's one good at the two neighbouring numbers between which her envy ends."""
    k, decisive = NOTIONS[notion]
    size = random.choice([random.randint(k + 1, 5), random.randint(7, 22), random.randint(7, 22)])
    if k > 1 and random.random() < 0.2:
        size = LARGEST_EXHAUSTIVE[notion] + random.randrange(2)
    row, choice = [random.randint(3, 6) for _ in range(size + 1)], random.randrange(256)
    own = random.randrange(size + 1)
    others = [good for good in range(size + 1) if good != own]
    for good in _somewhere(random, others, k):
        row[good] = random.randint(1, 2) if decisive is max else 7
    bundles = frozenset([own]), frozenset(others)

    def valuation(number):
        return make_valuation(kind, [*row[:own], number, *row[own + 1 :]], choice)

    left = _remainders(valuation(0).value, bundles[1], k)
    rest = bundles[1].difference(decisive(left, key=left.get))
    edge = bisect_left(range(4 * sum(row)), True, key=lambda x: (v := valuation(x).value)([own]) >= v(rest))
    nobody = Additive([0] * (size + 1))
    return [numbered([valuation(x), nobody], size + 1) for x in (max(edge - 1, 0), edge)], bundles, notion


def _class_property(kind):
    def check(drawn):
        instances, bundles, notion = drawn
        return [bool(_check(instance, bundles, notion)) for instance in instances] == [True, False]

    name = f"test_the_verdict_turns_where_it_should_for_{kind.replace('-', '_')}_values"
    counts = "raising one number by 1 turns the verdict"
    strategy = seeded(partial(_on_the_edge, kind), list(NOTIONS))
    return name, claim(THEOREMS, strategy, counts=counts, floor=20, examples=60, name=name)(check)


globals().update(map(_class_property, KINDS))


@dataclass(frozen=True)
class Planted:
    """Goods 1 to ``size`` score 2 each, with a twist that only removing ``marked`` brings out.

    Good 0 scores ``own``. A query takes constant time, so that thousands of goods are cheap.
    """

    size: int
    marked: tuple[int, ...]
    twist: str
    own: int

    def __call__(self, bundle):
        """The square keeps the order of the scores, and makes even a plain sum non-additive."""
        return self.score(bundle) ** 2

    def score(self, bundle):
        count = len(bundle) - 1 if 0 in bundle else len(bundle)
        held = sum(good in bundle for good in self.marked)
        the_rest = count - held == self.size - len(self.marked)
        worth = {
            "cheap": 2 * count - held,
            "dear": 2 * count + held,
            # By themselves all goods look alike.
            "rest-together": 2 * count + (1 if the_rest else 0),
            "keystone": 2 * count + (1 if held and count > 1 else 0),
            # Not even monotone: no single removal hints at it.
            "spike": 4 * self.size if the_rest and not held else 0,
        }
        return worth[self.twist] + (self.own if 0 in bundle else 0)


def _planted_property(notion, label, sizes, twists, examples):
    k = NOTIONS[notion][0]

    def build(random, size):
        """The rival's good scores just what the decisive remainder does, or one point less."""
        marked = tuple(sorted(_somewhere(random, list(range(1, size + 1)), k)))
        formula, short = Planted(size, marked, random.choice(twists), 0), random.choice((0, 1, 1))
        return replace(formula, own=formula.score(set(range(1, size + 1)) - set(marked)) - short), short

    def check(drawn):
        formula, short = drawn
        bundles = frozenset([0]), frozenset(range(1, formula.size + 1))
        # Left unbound, a function is asked directly, and its answers are not kept by bit mask.
        v = (Cancelable if formula.twist in ("cheap", "dear") else Monotone)(formula)
        instance = numbered([v, Monotone(lambda bundle: 0)], formula.size + 1)
        verdict = checker.efkx(instance, bundles, None if notion == "EF1" else k)
        envious = _compare(verdict, instance, bundles, notion)
        assert [x.removed for x in verdict.violations] == ([formula.marked] if short else [])
        removals = formula.size if notion == "EF1" else 1
        return list(envious.values()) == ([removals] if short else [])

    name = f"test_{notion}_finds_the_one_decisive_removal_{label}"
    counts, floor = "the verdict hangs on one removal, and on one point of the score", max(20, examples // 2)
    strategy = seeded(build, sizes)
    return name, claim(THEOREMS, strategy, counts=counts, floor=floor, examples=examples, name=name)(check)


def _planted_properties():
    mild = ("cheap", "rest-together")
    yield _planted_property(
        "EF1", "in_a_large_bundle", [*range(7, 200, 8), 2000, 2001], ("dear", "keystone"), 60
    )
    for notion, largest in LARGEST_EXHAUSTIVE.items():
        examples = 30 if notion == "EFX" else 50
        below = range(7, min(largest, 200), 1 + largest // 200)
        yield _planted_property(notion, "below_the_threshold", below, (*mild, "spike"), 50)
        yield _planted_property(notion, "at_the_threshold", [largest], (*mild, "spike", "spike"), examples)
        above = [largest + 1, largest + 1, largest + 8]
        yield _planted_property(notion, "above_the_threshold", above, mild, examples)


globals().update(_planted_properties())


@pytest.mark.lemma("3.1")
@pytest.mark.lemma("4.1")
def test_the_thresholds_are_where_the_properties_look_for_them():
    for notion, size in LARGEST_EXHAUSTIVE.items():
        assert comb(size, NOTIONS[notion][0]) <= checker.EXHAUSTIVE < comb(size + 1, NOTIONS[notion][0])
