"""States for any lemma, from its own text alone.

It is the method of states.py without what that knows of the paper's stages. The bundles get random sizes and
the agents random drafts, which are repaired until the hypothesis holds. A draw then aims at one of the
lemma's cases, and at a tie or at breaking the conclusion.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from random import Random

from ef2x.contracts.entry import clauses_of, enter
from ef2x.contracts.measures import Bundles
from ef2x.contracts.setting import CANCELABLE, Setting
from ef2x.contracts.source import place_of
from ef2x.contracts.statement import Statement
from ef2x.model.errors import InputError
from ef2x.model.instance import numbered
from ef2x.model.scenario import Scenario
from ef2x.model.valuation import EMPTY
from ef2x.strategies.drafts import AnyMonotoneDraft, Draft, make_draft
from ef2x.strategies.fitting import Fitting, Route
from ef2x.strategies.valuations import CANCELABLE_KINDS
from ef2x.strategies.values import Style, rows_in_style

_PASSES = 20
_GIVE_UP_AFTER = 3000
"""So many attempts in a row may miss the hypothesis."""
_GROWTH = 30
"""After so many states or attempts, a bundle may have one more good."""
_TABLE_GOODS = 9
"""Up to so many goods, a monotone agent may have any table of values."""
_MOST_ROUTES = 200


def lemma_states(statement: Statement, count: int, seed: object = 0) -> Iterator[Scenario]:
    """Yield ``count`` states that meet the hypothesis, or fewer if they are too hard to find.

    A state on which the hypothesis raises an error is yielded too, so that running it shows the error.
    """
    random = Random(f"{seed}")
    routes: dict[Setting, dict[str, set[Route]]] = {setting: {} for setting in statement.settings}
    for number in range(count):
        setting = statement.settings[number % len(statement.settings)]
        # The first states are small, unless the hypothesis needs more goods.
        limits = (1 + (number + attempt) // _GROWTH for attempt in range(_GIVE_UP_AFTER))
        attempts = (_attempt(statement, setting, limit, routes[setting], random) for limit in limits)
        if (scenario := next(filter(None, attempts), None)) is None:
            return
        yield scenario


def why_no_state(statement: Statement, agents: int) -> str:
    """Name the first clause that no drawn state meets together with those before it."""
    alone = replace(statement, settings=(statement.setting_for(agents),), cases={})
    clauses = clauses_of(statement, agents)
    for count, text in enumerate(clauses, 1):
        first = replace(alone, given=lambda s, count=count: islice(statement.given(s), count))  # type: ignore[misc]
        if not any(lemma_states(first, 1)):
            others = " together with the clauses before it" if count > 1 else ""
            return (
                f"{place_of(statement.given)}: nothing seems to meet the hypothesis. "
                f"In {_GIVE_UP_AFTER:,} attempts, no state met {text!r}{others}"
            )
    return f"{place_of(statement.given)}: hardly any state meets the hypothesis"


def _attempt(
    statement: Statement, setting: Setting, limit: int, routes: dict[str, set[Route]], random: Random
) -> Scenario | None:
    """No bundle has more than ``limit`` goods. ``routes`` gathers the ways into each case."""
    fitting = _any_fitting(statement, setting, limit, random)
    with suppress(Exception):
        if not fitting.meet(statement.hypothesis, _PASSES):
            return None
        _aim(fitting, statement, routes, random)
    s = fitting.state
    instance = numbered([agent.draft.finish() for agent in fitting.draft_agents], len(s.goods))
    scenario = Scenario(instance, s.bundles, None, s.Y and s.at(s.Y).bundles)
    try:
        enter(statement, scenario)
    except InputError:
        # A draft's least good among ties need not be the finished agent's.
        return None
    except Exception:
        return scenario
    return scenario


def _aim(fitting: Fitting, statement: Statement, routes: dict[str, set[Route]], random: Random) -> None:
    if len(statement.cases) > 1:
        if len(routes) < len(statement.cases) and (not routes or random.random() < 0.1):
            for case, route in islice(fitting.routes(statement), _MOST_ROUTES):
                routes.setdefault(case, set()).add(route)
        if routes and random.random() < 0.8:
            case = random.choice(sorted(routes))
            fitting.try_case(statement, case, random.choice(sorted(map(tuple, routes[case]))))
    if random.random() < 0.5:
        fitting.try_failure(statement)
    elif random.random() < 0.5:
        fitting.try_tie(statement)


def _any_fitting(statement: Statement, setting: Setting, limit: int, random: Random) -> Fitting:
    most = min(limit, random.choice((1, 2, 2, 3, 3, 3, 4, 4, 6, 9)))
    fewest = random.choice((0, 0, 1, 1, min(2, most)))
    sizes = {number: random.randint(fewest, most) for number in setting.bundle_numbers}
    count = sum(sizes.values()) + (random.randint(0, most) if statement.partial else 0)
    goods = iter(random.sample(range(count), count))
    X = tuple(frozenset(islice(goods, sizes.get(number, 0))) for number in range(1, setting.bundles + 1))
    Y = _moved(X, setting, random) if statement.takes_y else None

    spread = random.choice((2, 3, 4, 7, 12, 30, 100))
    agreement = random.choice(("none", "none", "all but the first", "all"))
    style = Style(spread, random.choice((0, 0, 1, spread)), agreement, exactly=random.random() < 0.3)  # type: ignore[arg-type]
    rows = rows_in_style(random, style, len(setting.classes), count)
    is_plain = random.random() < 0.3
    drafts = [
        make_draft("additive", row, 0, random) if is_plain else _any_draft(of_class, row, random)
        for of_class, row in zip(setting.classes, rows, strict=True)
    ]
    roles = (len(drafts) - 2, len(drafts) - 1)
    return Fitting(drafts, setting, roles, frozenset(range(count)), X, Y, random, _PASSES)


def _any_draft(of_class: str, row: list[int], random: Random) -> Draft:
    kind = random.choice(CANCELABLE_KINDS)
    if of_class != CANCELABLE and random.random() < 0.8:
        if len(row) <= _TABLE_GOODS:
            return AnyMonotoneDraft(row, random)
        kind = "monotone"
    return make_draft(kind if row else "additive", row, random.randrange(256), random)


def _moved(X: Bundles, setting: Setting, random: Random) -> Bundles:
    """The bundles after a few goods have moved, or have been left out."""
    goods = sorted(EMPTY.union(*X))
    for good in random.sample(goods, min(len(goods), random.randint(1, 3))):
        owner = random.choice([0, *setting.bundle_numbers])
        X = tuple(S | {good} if number == owner else S - {good} for number, S in enumerate(X, 1))
    return X
