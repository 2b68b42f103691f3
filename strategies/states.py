"""States that meet a stage's definition or a statement's hypothesis.

A hypothesis of the paper is a dozen or more comparisons of bundles. Random values almost never pass them all,
so filtering is hopeless. A state is built instead:

1. Hypothesis draws one short string of bytes, which is read as a ``_Recipe``: how many agents, how large the
   bundles (shapes.py), each agent's class of valuation, the style of the values (values.py), what to aim for,
   and a seed for every further choice. Zeros give the plainest state, so the recipe is what shrinks.

2. Each agent gets a *draft*: a valuation whose numbers can still change (drafts.py).

3. The contract itself is run on these agents (fitting.py). Each comparison that comes out false is repaired
   by exactly its shortfall. If i must prefer X3 to X4 but values them at 5 and 7, then a good of X3 gains 3,
   or goods of X4 lose 3. One repair can undo another, so this is repeated until a round needs none. Most
   states therefore lie on the border of the hypothesis, where a confusion of < and <= shows. If the rounds
   run out, the bundles get other sizes and the fitting starts again.

4. A state that merely meets the hypothesis is mostly dull: it has an EF2X matching already, or enters the
   proof's first case. So the same repairs are used for up to three more aims, and any that cannot be reached
   together with the hypothesis is dropped:

   - that the proof enters a chosen case. The proof's own code is run with each ``if`` forced to the side that
     leads there, and the comparisons that disagree are repaired;
   - that no EF2X matching exists, so that "done" is not right by accident;
   - that a comparison which the proof branches on is an exact tie.

5. The drafts become ordinary valuations. Nothing of the above is left in the ``Scenario``.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from random import Random
from typing import NamedTuple

from hypothesis import reject
from hypothesis import strategies as st
from hypothesis.errors import InvalidArgument

from ef2x.agents.truth import every, no
from ef2x.contracts.clauses import Clauses, holds
from ef2x.contracts.concrete import ConcreteRun
from ef2x.contracts.entry import clauses_of, weakened
from ef2x.contracts.setting import PAPER
from ef2x.contracts.state import Condition, State
from ef2x.contracts.statement import Statement
from ef2x.model.errors import InputError
from ef2x.model.instance import numbered
from ef2x.model.scenario import Scenario
from ef2x.proof.catalogue import all_statements, find_statement
from ef2x.proof.stages import NAMED_STAGES
from ef2x.strategies.drafts import make_draft
from ef2x.strategies.fitting import Fitting, Route
from ef2x.strategies.shapes import DEFAULT_EXTRA_GOODS, LARGE, Shape, Sizer, Sizes, cut_bundles
from ef2x.strategies.valuations import KINDS, cancelable_among, known_kinds
from ef2x.strategies.values import Agreement, ByteSource, Rows, Style, rows_in_style


def states(
    statement: str,
    *,
    agents: int | None = None,
    extra_goods: int = DEFAULT_EXTRA_GOODS,
    kinds: Iterable[str] = KINDS,
    without: str | None = None,
) -> st.SearchStrategy[Scenario]:
    """States that meet the hypothesis of the statement with this number, such as ``"3.40"``.

    Each bundle has up to ``extra_goods`` more goods than the hypothesis needs: by default three, and now and
    then up to 20 in all. Every agent has one of the ``kinds``. With ``without``, at least one of the clauses
    that contain this text is false, and all clauses that do not contain it hold.
    """
    return _builder(statement, agents, extra_goods, kinds, without).strategy()


def stages(
    stage: str,
    *,
    agents: int | None = None,
    extra_goods: int = DEFAULT_EXTRA_GOODS,
    kinds: Iterable[str] = KINDS,
) -> st.SearchStrategy[Scenario]:
    """States in stage A, Ai, Aii, B, B1, B2, B2i or B2ii. The options are those of :func:`states`."""
    if stage not in NAMED_STAGES:
        raise InvalidArgument(f"stage must be one of {', '.join(NAMED_STAGES)}, not {stage!r}")
    condition = NAMED_STAGES[stage]
    counts = _agent_counts(agents, (4,) if stage.startswith("A") else (3, 4))
    proof = next((entry for entry in all_statements() if entry.given is condition), None)
    return _Builder(stage, condition, proof, counts, extra_goods, known_kinds(kinds)).strategy()


def sample_states(statement: str, draws: int, without: str | None) -> Iterator[Scenario]:
    """Yield up to ``draws`` of ``states``, small ones first and the same each time, or none if none exist."""
    with suppress(InvalidArgument):
        for extra_goods, share in ((1, draws // 3), (DEFAULT_EXTRA_GOODS, draws - draws // 3)):
            yield from _builder(statement, extra_goods=extra_goods, without=without).sample(share)


def satisfies(scenario: Scenario, condition: Condition) -> bool:
    """Return whether a scenario, which must say who i and j are, meets a condition."""
    assert scenario.roles is not None
    run = ConcreteRun(scenario.instance, contracts=True)
    return holds(condition(run.state(scenario.partition, scenario.roles, scenario.second)))


def _builder(
    statement: str,
    agents: int | None = None,
    extra_goods: int = DEFAULT_EXTRA_GOODS,
    kinds: Iterable[str] = KINDS,
    without: str | None = None,
) -> "_Builder":
    numbers = [entry.number for entry in all_statements()]
    if statement not in numbers:
        raise InvalidArgument(f"statement must be one of {', '.join(numbers)}, not {statement!r}")
    entry, kinds = find_statement(statement), known_kinds(kinds)
    counts = _agent_counts(agents, entry.agents)
    if without is None:
        return _Builder(statement, entry.hypothesis, entry, counts, extra_goods, kinds)

    try:
        weaker = weakened(entry, without)
    except InputError as error:
        raise InvalidArgument(str(error)) from None

    def misses_only_that(s: State) -> Clauses:
        yield from weaker.hypothesis(s)
        yield without, no(every(truth for text, truth in entry.given(s) if without in text))

    # A clause about agent 1 is only there with four agents.
    counts = [count for count in counts if any(without in text for text in clauses_of(entry, count))]
    builder = _Builder(statement, misses_only_that, entry, counts, extra_goods, kinds, clause_dropped=True)
    if not counts or not any(builder.sample(draws=150, attempts=2)):
        raise InvalidArgument(
            f"no state was found that meets every clause of {statement} but {without!r}; "
            "the other clauses may imply it"
        )
    return builder


def _agent_counts(agents: int | None, allowed: Sequence[int]) -> Sequence[int]:
    """Return the numbers of agents to choose from. Here and below, a repeated option is a likelier one."""
    if agents is not None and agents not in allowed:
        raise InvalidArgument(f"agents must be one of {allowed} here, not {agents}")
    return [agents] if agents else [max(allowed)] * 3 + [min(allowed)]


# What is known of single statements.

ALWAYS_MATCHED = {"3.38"}
"""The statements whose hypothesis implies an EF2X matching."""
_MATCHED_CASES = {("3.18", "distinct"), ("3.26", "Aii"), ("3.27", "u-content")}
"""The cases that have a matching from the start."""
_IN_STAGE_B2I = {"B2i", "3.39", "3.41", "3.42"}
_BY_BEST_GOOD = ("unit-demand", "lexicographic")
"""The kinds that rank bundles by their best good. In stage B2i, such an i or j needs X3 to be one good."""
IMPOSSIBLE_KINDS = {"3.41": _BY_BEST_GOOD}
"""The kinds that i and j cannot have under a hypothesis."""
_WHY_IMPOSSIBLE = (
    "in stage B2i such an agent needs X3 to be a single good, as i and as j, "
    "and then j cannot value hj as much as gj"
)


_FEW_PASSES, _MANY_PASSES = 7, 20
"""A condition is mostly met in a few rounds or not at all, so starting again is quicker than going on.

Large bundles take longer, and so do the rare cases."""
_RETRIES = 5
"""How many states that meet the condition may be thrown away because they miss the first aim."""
_ATTEMPTS = 24
"""How often one draw may start again with other sizes."""

_RECIPE_BYTES = 27
"""What ``_Builder._recipe`` reads. Each try at shrinking costs a fitting, so a recipe is short."""
_COLUMNS_PER_BUNDLE = 6
"""Each bundle starts from its own columns of the values, so that it can shrink and leave the others be."""
_COLUMNS = 5 * _COLUMNS_PER_BUNDLE
"""For X1 to X4, and the goods outside them."""
_FIRST_AIMS = ["none"] + ["case"] * 9 + ["no matching"] * 6
_AGREEMENTS: list[tuple[Agreement, bool]] = [
    ("none", False),
    ("all but the first", False),
    ("all but the first", False),
    ("all", False),
    ("all", True),
]
"""The options for ``Style.agreement`` and ``Style.exactly``."""


class _Recipe(NamedTuple):
    """The choices behind one state that Hypothesis draws and shrinks."""

    agents: int
    shape: Shape
    kinds: list[str]
    """Those of agent 1, i, j and u. With three agents the first is not used, nor is the first variant."""
    variants: bytes
    first_aim: str
    case: str
    routes: list[Route]
    """The ways through the proof that end in the case."""
    wants_tie: bool
    seed: bytes
    style: Style


@dataclass
class _Builder:
    """Builds states that meet ``condition``, which is the stage or the hypothesis called ``name``."""

    name: str
    condition: Condition
    proof: Statement | None
    """The statement whose cases are aimed at."""
    agent_counts: Sequence[int]
    extra_goods: int
    kinds: Sequence[str]
    clause_dropped: bool = False
    """If so, what is known of the hypothesis, such as its fewest goods, need not hold."""
    _cases_by_agents: dict[int, list[tuple[str, list[Route]]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._sizer = Sizer(self.name, self.extra_goods, self.clause_dropped)
        self._kinds_of_u: list[str] = []
        for kind in cancelable_among(self.kinds):
            # These two rank bundles as additive values do, so they get a smaller share.
            self._kinds_of_u += [kind] * (1 if kind in ("multiplicative", "transformed") else 3)
        self._kinds_of_one = list(self._kinds_of_u)
        if "monotone" in self.kinds:
            self._kinds_of_one += ["monotone"] * (len(self._kinds_of_u) // 3)
        impossible = () if self.clause_dropped else IMPOSSIBLE_KINDS.get(self.name, ())
        self._kinds_of_i = [kind for kind in self._kinds_of_u if kind not in impossible]
        if not self._kinds_of_i:
            kind = self._kinds_of_u[0]
            raise InvalidArgument(f"no {kind} i or j meets the hypothesis of {self.name}: {_WHY_IMPOSSIBLE}")

    def strategy(self) -> st.SearchStrategy[Scenario]:
        @st.composite
        def state(draw: st.DrawFn) -> Scenario:
            data = draw(st.binary(min_size=_RECIPE_BYTES, max_size=_RECIPE_BYTES))
            return self._build(self._recipe(data), _ATTEMPTS) or reject()

        return state()

    def sample(self, draws: int, attempts: int = _ATTEMPTS) -> Iterator[Scenario]:
        random = Random(0)
        for _ in range(draws):
            if state := self._build(self._recipe(random.randbytes(_RECIPE_BYTES)), attempts):
                yield state

    def _recipe(self, data: bytes) -> _Recipe:
        source = ByteSource(data)
        agents, shape = source.choice(self.agent_counts), Shape.draw(source)
        options = (self._kinds_of_one, self._kinds_of_i, self._kinds_of_i, self._kinds_of_u)
        one, i, j, u = map(source.choice, options)
        variants = source.randbytes(4)
        if source.randrange(4) < 3:
            j = i
        first_aim = source.choice(_FIRST_AIMS)
        case, routes = source.choice(self._cases(agents))
        wants_tie, seed = source.randrange(2) == 1, source.randbytes(4)
        spread = source.choice((4, 2, 3, 7, 12, 30, 100, 256))
        offset = source.choice((0, 0, 0, 1, 1, 4)) * (spread // 2)
        style = Style(spread, offset, *source.choice(_AGREEMENTS))
        kinds = [one, i, j, u]
        return _Recipe(agents, shape, kinds, variants, first_aim, case, routes, wants_tie, seed, style)

    def _build(self, recipe: _Recipe, attempts: int) -> Scenario | None:
        """Steps 2 to 5 above. Return None if no attempt met the condition."""
        random, agents = Random(recipe.seed), recipe.agents
        # A seed of zeros, to which Hypothesis shrinks, gives the smallest values, and the goods in order.
        values = random.randbytes(4 * _COLUMNS) if any(recipe.seed) else bytes(4 * _COLUMNS)
        shuffled = recipe.seed[0] % 2 == 1
        rows = rows_in_style(ByteSource(values), recipe.style, 4, _COLUMNS)
        sizes = self._sizer.sizes(recipe.shape, agents)
        _, i, j, _ = recipe.kinds
        by_best_good = i in _BY_BEST_GOOD or j in _BY_BEST_GOOD
        found, retries = None, 0
        for attempt in range(attempts):
            if by_best_good and self.name in _IN_STAGE_B2I and not self.clause_dropped:
                sizes = sizes._replace(X3=1)
            fitting = self._fitting(agents, sizes, rows, recipe.kinds, recipe.variants, random, shuffled)
            if not fitting.meet(self.condition, _MANY_PASSES if max(sizes) in LARGE else _FEW_PASSES):
                shape = Shape.draw(random) if attempt > attempts // 2 or self.clause_dropped else recipe.shape
                sizes = self._sizer.after_failure(shape, agents, attempt, random)
                continue
            found = fitting
            if self._aim(fitting, recipe, random.choice(recipe.routes)):
                break
            if retries == _RETRIES:
                break
            retries += 1
            # Agents who differ leave more room for the aim.
            rows = rows_in_style(ByteSource(random.randbytes(4 * _COLUMNS)), Style(spread=100), 4, _COLUMNS)
            case = recipe.case if recipe.first_aim == "case" else None
            sizes = self._sizer.for_case(case, recipe.shape.redrawn(random), agents)
        if found is None:
            return None
        if self.proof is not None and recipe.wants_tie:
            found.try_tie(self.proof)
        instance = numbered([agent.draft.finish() for agent in found.draft_agents], len(found.goods))
        s = found.state
        second = None if s.Y is None else s.at(s.Y).bundles
        return Scenario(instance, s.bundles, (agents - 3, agents - 2), second)

    def _fitting(
        self,
        agents: int,
        sizes: Sizes,
        rows: Rows,
        kinds: list[str],
        variants: bytes,
        random: Random,
        shuffled: bool,
    ) -> Fitting:
        goods = random.sample(range(sum(sizes)), sum(sizes)) if shuffled else list(range(sum(sizes)))
        columns = [
            (bundle * _COLUMNS_PER_BUNDLE + place) % _COLUMNS
            for bundle, size in enumerate(sizes)
            for place in range(size)
        ]
        drafts = [
            make_draft(kinds[agent], [rows[agent][column] for column in columns], variants[agent], random)
            for agent in range(4 - agents, 4)
        ]
        X, Y = cut_bundles(self.name, sizes, goods, random)
        roles = (agents - 3, agents - 2)
        return Fitting(drafts, PAPER[agents], roles, frozenset(goods), X, Y, random, _MANY_PASSES)

    def _aim(self, fitting: Fitting, recipe: _Recipe, route: Route) -> bool:
        """Aim for the case and for no matching, in the recipe's order. Return whether the first was met."""

        def enter_case() -> bool:
            if self.proof is None or len(self.proof.cases) == 1:
                return True
            return fitting.try_case(self.proof, recipe.case, route)

        def avoid_matching() -> bool:
            if self.name in ALWAYS_MATCHED and not self.clause_dropped:
                return True
            return fitting.try_no_matching()

        if recipe.first_aim == "none":
            return True
        first, second = enter_case, avoid_matching
        if recipe.first_aim == "no matching":
            first, second = second, first
        if not first():
            return False
        second()
        return True

    def _cases(self, agents: int) -> list[tuple[str, list[Route]]]:
        """Return the cases to aim for, each with the routes to it."""
        if agents not in self._cases_by_agents:
            cases = [] if self.proof is None else self._find_cases(self.proof, agents)
            self._cases_by_agents[agents] = cases or [("", [()])]
        return self._cases_by_agents[agents]

    def _find_cases(self, proof: Statement, agents: int) -> list[tuple[str, list[Route]]]:
        """Read the routes off the proof, by forcing it every way on a few sample states."""
        routes: dict[str, list[Route]] = {case: [] for case in proof.cases}
        random, sizes = Random(0), Sizes(2, 2 if agents == 4 else 0, 3, 3)
        for _ in range(4 if len(routes) > 1 else 0):
            rows = [list(random.randbytes(_COLUMNS)) for _ in range(4)]
            fitting = self._fitting(agents, sizes, rows, ["additive"] * 4, bytes(4), random, shuffled=False)
            for case, route in fitting.routes(proof):
                if route not in routes[case]:
                    routes[case].append(route)
        cases: list[tuple[str, list[Route]]] = []
        for case, found in routes.items():
            if case in proof.unreachable:
                continue
            if found:
                cases += [(case, found)] * (1 if (self.name, case) in _MATCHED_CASES else 4)
            elif agents == 4 or len(routes) == 1:
                # No values lead there, so the case hangs on the sizes of the bundles.
                cases.append((case, [()]))
        return cases
