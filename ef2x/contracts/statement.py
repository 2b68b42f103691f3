"""What a claim is: a fact, a statement with its contract, or a procedure with its promise."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Generic, ParamSpec, TypedDict, TypeVar, Unpack, cast

from ef2x.agents.truth import every, some
from ef2x.contracts.clauses import Clauses, drawn_from, same_goods
from ef2x.contracts.outcomes import Outcome, reaches_an_outcome
from ef2x.contracts.state import CANCELABLE, MONOTONE, PAPER, STRICT, Condition, Setting, State
from ef2x.model.errors import InputError, quote
from ef2x.model.valuation import EMPTY, Bundle

P = ParamSpec("P")
R = TypeVar("R")

DECLARED = "__statements__"
"""The name under which a module lists its statements, in the order of their declarations."""
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,59}")
_MOST_BUNDLES = 20


@dataclass(eq=False)
class Fact:
    """A claim, with its number in the paper or the name that a researcher gave it."""

    number: str
    title: str


def no_condition(s: State) -> Clauses:
    """The hypothesis that every partition meets."""
    return ()


@dataclass(eq=False)
class Statement(Fact):
    """A claim about a partition. Calling it runs its proof under its contract."""

    body: Callable[[State], Any]
    given: Condition
    outcomes: tuple[Outcome, ...]
    cases: Mapping[str, str]
    """Each case's name, and when it applies."""
    settings: tuple[Setting, ...] = tuple(PAPER.values())
    promise: Callable[[State, State], Clauses] | None = None
    """What the given state and the result meet, beside one of the outcomes."""
    constructs: bool = True
    """If not, this is an observation, and ``body`` yields what is true of the given state."""
    unreachable: Mapping[str, str] = field(default_factory=dict)
    """The cases that can never apply, each with the reason. Entering one is a violation."""
    renames: bool = False
    """The proof moves no good."""
    partial: bool = False
    """The given bundles may leave goods out."""
    takes_y: bool = False
    """The given state has a second set of bundles, Y."""
    repeats: Outcome | None = None
    """A result of this kind, with a larger X3, starts the proof again."""

    def __call__(self, s: State, agents: Sequence[Any] = (), bundles: Sequence[Bundle] = ()) -> State:
        """Apply the statement to the state, or to some of its agents and the goods in these bundles."""
        if agents or bundles:
            s = s.part(self.setting_for(len(agents)), agents, bundles)
        return s.run.apply(self, s)

    @cached_property
    def agents(self) -> tuple[int, ...]:
        """The numbers of agents that the statement is about."""
        return tuple(len(setting.classes) for setting in self.settings)

    @cached_property
    def in_paper(self) -> bool:
        return self.body.__module__.startswith("ef2x.proof.")

    def setting_for(self, agents: int) -> Setting:
        if agents not in self.agents:
            needs = " or ".join(map(str, self.agents))
            raise InputError(f"{self.number} is about {needs} agents, and the state has {agents}")
        return self.settings[self.agents.index(agents)]

    @cached_property
    def _about(self) -> str:
        if self.in_paper:
            return f"there are {' or '.join(map(str, self.agents))} agents"
        return f"there are {' or '.join(map(str, self.settings))}"

    def hypothesis(self, s: State) -> Clauses:
        """All that the given state must meet: what every statement assumes, and then ``given``."""
        yield self._about, s.run.setting in self.settings
        yield "no bundle is missing or extra", len(s.X) == s.run.setting.bundles
        if self.partial:
            yield "the bundles are disjoint", drawn_from(s.goods, s.X)
        else:
            yield "the bundles are a partition of the goods", same_goods([s.goods], s.X)
        yield "i and j are distinct", s.i is not s.j
        yield "i and j are of the classes that their roles need", s.has_its_roles
        yield from self.given(s)

    def construct(self, s: State) -> State:
        """Run the body. Without outcomes only its bundles count, so the agents keep their roles."""
        if not self.constructs:
            return s.reached("done")
        result = self.body(s)
        if self.in_paper:
            # The bounded prover has its own stand-in for the result of a call.
            return cast(State, result)
        if isinstance(result, State):
            return result if self.outcomes else s.reached("done", result.X)
        if self.outcomes or not isinstance(result, tuple | list) or not result:
            wanted = "s.reached(stage, bundles)" if self.outcomes else "a tuple of bundles"
            raise TypeError(f"{self.number} must return {wanted}, not a {type(result).__name__}")
        return s.reached("done", result)

    def conclusion(self, given: State, result: State, met: Condition | None = None) -> Clauses:
        """All that ``result`` must meet.

        ``met`` says that this very result has just passed a conclusion in the same run, with that definition
        of its stage. The clauses that speak of the result alone are then not asked again.
        """
        if not self.constructs:
            yield from self.claims(given, result)
            return
        yield (
            "the result has the given agents, and as many bundles",
            result.run is given.run and len(result.X) == len(given.X),
        )
        if met is None:
            yield "no good is lost or doubled", same_goods([given.goods], result.X)
            yield "i and j are distinct agents other than 1", result.has_its_roles
        again = self.starts_again(result)
        if self.renames and not again:
            yield "the bundles are only renamed", every(some(S == T for T in given.X) for S in result.X)
        if given.three:
            yield "the unused bundle stays empty", result.X[1] == EMPTY
        if self.repeats is not None and again:
            yield from reaches_an_outcome([self.repeats], given, result, met)
        elif self.outcomes:
            yield from reaches_an_outcome(self.outcomes, given, result, met)
        if not again:
            yield from self.claims(given, result)

    def claims(self, given: State, result: State) -> Clauses:
        """The clauses of the conclusion that the statement spells out itself."""
        if not self.constructs:
            yield from self.body(given)
        elif self.promise is not None:
            yield from self.promise(given, result)

    def definition_of(self, stage: str) -> Condition | None:
        """What a result at this stage must meet, if it is among the outcomes."""
        for outcome in (self.repeats, *self.outcomes):
            if outcome is not None and stage in outcome.stages:
                return outcome.stages[stage]
        return None

    def starts_again(self, result: State) -> bool:
        """Whether the proof goes round once more, from this result."""
        return self.repeats is not None and result.stage in self.repeats.stages


@dataclass(eq=False)
class Procedure(Generic[P, R]):
    """A subroutine with a loop. ``given`` takes its arguments, and ``promise`` its result before them."""

    number: str
    body: Callable[P, R]
    given: Callable[..., Clauses]
    promise: Callable[..., Clauses]

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        s = args[0]
        if kwargs or not isinstance(s, State):
            raise TypeError(f"{self.body.__name__} takes the state first, and no keywords")
        result: R = s.run.perform(self, s.at(), args[1:])
        return result


class _Options(TypedDict, total=False):
    unreachable: Mapping[str, str]
    renames: bool
    partial: bool
    takes_y: bool
    repeats: Outcome


def statement(
    name: str,
    title: str = "",
    *,
    agents: Sequence[str] | Sequence[int] = (3, 4),
    bundles: int | None = None,
    given: Condition = no_condition,
    conclusion: Callable[[State, State], Clauses] | None = None,
    outcomes: Sequence[Outcome] = (),
    cases: Mapping[str, str] | None = None,
    **options: Unpack[_Options],
) -> Callable[[Callable[[State], Any]], Statement]:
    """Declare a function as the construction that proves a lemma.

    ``agents`` lists each agent's class: "cancelable", "monotone", or for the first also "strict". There are
    as many ``bundles`` as agents, unless it says otherwise. ``agents=(4,)`` or ``(3, 4)`` stands for the
    paper's agents and bundles.

    ``given(s)`` yields the clauses of the hypothesis, each as its words and its truth.
    ``conclusion(s, result)`` yields those of the conclusion. ``outcomes`` are the stages that the result may
    be in. ``cases`` maps each name that the function passes to ``s.case`` to a description.
    """

    def declare(body: Callable[[State], Any]) -> Statement:
        settings = _settings(agents, bundles)
        new = Statement(
            name, title, body, given, tuple(outcomes), cases or {}, settings, conclusion, **options
        )
        return _declared(new)

    return _taking_a_name(name, declare)


def observation(
    name: str,
    title: str = "",
    *,
    agents: Sequence[str] | Sequence[int] = (3, 4),
    bundles: int | None = None,
    given: Condition = no_condition,
) -> Callable[[Condition], Statement]:
    """Declare that the clauses which a function yields are true of every partition that meets ``given``."""

    def declare(body: Condition) -> Statement:
        settings = _settings(agents, bundles)
        return _declared(Statement(name, title, body, given, (), {}, settings, constructs=False))

    return _taking_a_name(name, declare)


def _taking_a_name(name: object, declare: R) -> R:
    if not isinstance(name, str) or not _NAME.fullmatch(name):
        raise InputError(
            "a lemma needs a name of up to 60 letters, digits, dots and dashes, "
            f'as in @statement("my-lemma"); not {quote(name)}'
        )
    return declare


def _settings(agents: Any, bundles: Any) -> tuple[Setting, ...]:
    given = tuple(agents) if isinstance(agents, tuple | list) else ()
    if given in ((3,), (4,), (3, 4)) and bundles is None:
        return tuple(PAPER[count] for count in given)
    if not 2 <= len(given) <= 5 or given[0] not in (STRICT, MONOTONE, CANCELABLE):
        cause = (
            f'agents must list two to five classes, such as ("monotone", "cancelable"); not {quote(agents)}'
        )
    elif any(other not in (MONOTONE, CANCELABLE) for other in given[1:]):
        cause = (
            f'an agent is "monotone" or "cancelable", and only the first may be "strict"; not {quote(agents)}'
        )
    elif bundles is not None and (type(bundles) is not int or not 1 <= bundles <= _MOST_BUNDLES):
        cause = f"bundles must be a number from 1 to {_MOST_BUNDLES}, not {quote(bundles)}"
    else:
        return (Setting(given, bundles or len(given)),)
    raise InputError(cause)


def _declared(new: Statement) -> Statement:
    """Add the statement to its module's list, unless its declaration is at fault."""
    earlier = new.body.__globals__.setdefault(DECLARED, [])
    if any(other.number == new.number for other in earlier):
        cause = f"the name {new.number} is used twice"
    else:
        cause = _fault_in(new)
    if cause:
        raise InputError(cause)
    earlier.append(new)
    return new


def _fault_in(new: Statement) -> str:
    if not callable(new.given) or not (new.promise is None or callable(new.promise)):
        return "given and conclusion must be functions that yield clauses"
    if new.constructs and not new.outcomes and new.promise is None:
        return f"{new.number} claims nothing; give it a conclusion or outcomes"
    if not isinstance(new.cases, Mapping) or not set(new.unreachable) <= set(new.cases):
        return 'cases must be {"name": "when it applies"}, and include those that are unreachable'
    if not all(isinstance(outcome, Outcome) for outcome in new.outcomes):
        return "outcomes must be a list of Outcome"
    for outcome in new.outcomes:
        for stage, definition in outcome.stages.items():
            if new.definition_of(stage) is not definition:
                return f"the stage {stage} has two definitions"
    if (new.takes_y or new.repeats) and not set(new.settings) <= set(PAPER.values()):
        return "takes_y and repeats are for the paper's agents and bundles"
    return ""


def procedure(
    number: str, *, given: Callable[..., Clauses], promise: Callable[..., Clauses]
) -> Callable[[Callable[P, R]], Procedure[P, R]]:
    """Declare a function as a subroutine that statements may call."""
    return lambda body: Procedure(number, body, given, promise)
