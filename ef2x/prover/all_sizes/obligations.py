"""What there is to prove, and the obligations of each: derived from the installed code, with no solver."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from types import FrameType
from typing import Any, NamedTuple

from ef2x.agents.questions import Agent
from ef2x.contracts.concrete import weakened
from ef2x.contracts.measures import X3_GROWS, Bundles
from ef2x.contracts.source import calls_in_file_of, place_of, place_of_error, variables
from ef2x.contracts.state import PAPER, Setting, State
from ef2x.contracts.statement import Procedure, Statement
from ef2x.proof.catalogue import OWN, all_statements, find_statement
from ef2x.proof.procedures import minimal_subset, plaut_roughgarden, swap_optimize
from ef2x.proof.stage_b2 import shifted_goods
from ef2x.proof.stages import STAGES
from ef2x.prover import claims
from ef2x.prover.all_sizes.execution import AllSizesRun, Event, Owed, Walks
from ef2x.prover.all_sizes.observations import OBSERVATIONS
from ef2x.prover.all_sizes.subset import require_plain_modules, require_subset
from ef2x.prover.all_sizes.symbols import Good, Goods, Symbols
from ef2x.prover.checker import Node, Obligation
from ef2x.prover.forks import CRASHES, Dropped, Forks, Unsupported
from ef2x.prover.results import Result


@dataclass(frozen=True)
class _Signature:
    """How a procedure may be called."""

    procedure: Procedure[Any, Any]
    arguments: Callable[[State, Bundles], list[tuple[Any, ...]]]
    """The arguments that stand for all of the paper's calls, on any state and any four further bundles."""
    result: Callable[..., Any]
    """For a state and arguments, a value of the same form as the result."""
    hosts: tuple[str, ...]
    """The statements that begin with the procedure, and so can replay it."""


_SIGNATURES = (
    _Signature(
        plaut_roughgarden,
        lambda s, Y: [(a, Y if a is s.run.one else Y[2:]) for a in s.run.agents],
        lambda s, agent, Y: Y,
        ("3.19", "4.1"),
    ),
    _Signature(swap_optimize, lambda s, Y: [()], lambda s: s.X[2:], ("3.33",)),
    _Signature(minimal_subset, lambda s, Y: [] if s.three else [Y[2:]], lambda s, S, floor: S, ("3.21",)),
    _Signature(shifted_goods, lambda s, Y: [()], lambda s: s.X[3], ("3.35",)),
)
PROCEDURES = {signature.procedure.number: signature for signature in _SIGNATURES}


class _Call(NamedTuple):
    """A way to call a procedure. Among the arguments, an agent is her position and a bundle is None."""

    number: str
    setting: Setting
    bundles: int
    arguments: tuple[Any, ...]


def _shape(s: State, thing: Any) -> Any:
    if isinstance(thing, tuple):
        return tuple(_shape(s, part) for part in thing)
    return s.agents.index(thing) if isinstance(thing, Agent) else None


def _of_shape(run: AllSizesRun, shape: Any) -> Any:
    if isinstance(shape, tuple):
        return tuple(_of_shape(run, part) for part in shape)
    return run.symbols.any_bundle("Y") if shape is None else run.agents[shape]


def _note_call(run: AllSizesRun, procedure: Procedure[Any, Any], s: State, args: tuple[Any, ...]) -> Any:
    """The procedure's own proof covers the paper's calls. Any other is proved along with its caller."""
    signature = PROCEDURES.get(procedure.number)
    if signature is None or signature.procedure is not procedure:
        raise Unsupported(f"the procedure {procedure.number} is not the one that is proved under that name")
    call = _Call(procedure.number, s.run.setting, len(s.X), _shape(s, args))
    is_the_papers = call.setting in PAPER.values() and call.bundles == 4
    if is_the_papers and call.arguments in _shape(s, tuple(signature.arguments(s, s.X))):
        run.assumed.add(procedure.number)
    elif all(caller.in_paper for caller in run.stack):
        raise Unsupported(f"{procedure.number} is not proved for {len(s.agents)} agents and these arguments")
    else:
        run.calls[call] = None
    return signature.result(s, *args)


def provable() -> list[str]:
    """The facts about valuations, the procedures, the paper's statements in its order, and the user's."""
    procedures = (signature.procedure.number for signature in _SIGNATURES)
    return [*OBSERVATIONS, *procedures, *(statement.number for statement in all_statements()), *OWN]


def hosts_of(number: str) -> tuple[str, ...]:
    """The statements whose inputs run this statement or procedure."""
    if number in OBSERVATIONS:
        return ()
    return PROCEDURES[number].hosts if number in PROCEDURES else (number,)


@dataclass
class Path:
    """One way through the code. The fields are what its ``AllSizesRun`` and ``Symbols`` ended with."""

    agents: int
    order: tuple[int, ...]
    nodes: list[Node]
    events: list[Event]
    stages: tuple[str, ...]
    branches: list[int]
    examples: list[tuple[int, tuple[int, ...]]]
    owed: list[Owed]
    """What the path owes beyond the point where it parts from earlier ones."""
    assumed: set[str]
    calls: list[_Call]
    claims_nothing: bool


@dataclass
class Derivation:
    """All paths of a statement or procedure, for each of its numbers of ``agents``."""

    number: str
    agents: tuple[int, ...]
    paths: list[Path] = field(default_factory=list)

    @property
    def owed(self) -> dict[Obligation, Owed]:
        found: dict[Obligation, Owed] = {}
        for path in self.paths:
            for owed in path.owed:
                found.setdefault(owed.obligation, owed)
        return found

    def result(self) -> Result:
        """Return its counts and assumptions, with the status ``unknown``."""
        # The rule "replace" is Observation 3.12, and the agents' best-k-values are Lemma 3.13's.
        rests_on = {"3.12", "3.13"} if self.number not in OBSERVATIONS else {"3.12"} - {self.number}
        assumed = sorted(rests_on.union(*(path.assumed for path in self.paths)), key=provable().index)
        return Result(
            self.number,
            "unknown",
            agents=self.agents,
            paths=len(self.paths),
            assumed=tuple(assumed),
            obligations=len(self.owed),
        )


def paths_of(
    follow: Callable[[AllSizesRun], object], setting: Setting, naming: Callable[..., Any] | None = None
) -> Iterator[Path]:
    """Call ``follow`` once for each path through it. Terms are named after the variables of ``naming``."""
    forks, walks = Forks(), Walks()

    def names_along(route: list[int]) -> dict[int, str]:
        """Watching the variables is slow, so the path is followed again when its names are wanted."""
        run = AllSizesRun(Forks(route), setting, _note_call, walks)
        with calls_in_file_of(naming) as frames, suppress(Dropped):
            _follow_one(follow, run)
        return _names(run.symbols, frames)

    for _ in forks.paths():
        run = AllSizesRun(forks, setting, _note_call, walks)
        with suppress(Dropped):
            _follow_one(follow, run)
        symbols = run.symbols
        names = cache(partial(names_along, forks.route))
        for owed in run.owed:
            owed.names = names
        yield Path(
            len(setting.classes),
            run.order_taken,
            symbols.terms.nodes,
            run.events,
            run.stages,
            symbols.branches,
            symbols.examples,
            run.owed,
            run.assumed,
            list(run.calls),
            run.claims_nothing,
        )


def _follow_one(follow: Callable[[AllSizesRun], object], run: AllSizesRun) -> None:
    try:
        follow(run)
    except RecursionError:
        raise Unsupported("the code calls itself without end") from None
    except Unsupported as error:
        place = place_of_error(error)
        raise Unsupported(f"{place}: {error}" if place else str(error)) from None
    except CRASHES as error:
        details = ": ".join(filter(None, (place_of_error(error), str(error))))
        run.demand([(f"it raises no {type(error).__name__} ({details})", False)])


def _names(symbols: Symbols, frames: Sequence[FrameType]) -> dict[int, str]:
    """A name for each unknown bundle, and for each term that a variable holds. No two are the same."""
    given = {term: name for term, name in symbols.names.items() if re.fullmatch(r"M|[XY]\d+", name)}
    held = [(value.term, name) for name, value in variables(frames) if isinstance(value, Good | Goods)]
    # Where a lemma only numbers the given bundles in another order, they keep the hypothesis's numbers.
    held = [(term, name) for term, name in held if term not in given or not re.match(r"[XY]\d", name)]
    names = {term: name for term, name in given.items() if term not in dict(held)}
    for term, name in (*held, *symbols.names.items()):
        if term not in names and symbols.terms.nodes[term] != ("nothing",):
            while name in names.values():
                name += "'"
            names[term] = name
    return names


def _require_admitted(statement: Statement) -> None:
    """Raise ``Unsupported`` unless all the statement's code is within the Python that the prover admits."""
    outcomes = [*statement.outcomes, *filter(None, [statement.repeats])]
    stages = [*STAGES.values(), *(stage for outcome in outcomes for stage in outcome.stages.values())]
    conditions = [statement.given, statement.promise, *stages, *(outcome.only_if for outcome in outcomes)]
    require_subset(statement.body, *conditions)


def derive(number: str, without: str | None = None) -> Derivation:
    """The obligations of every path. Raises ``Unsupported`` if the code has no meaning on unknowns."""
    if provable().count(number) > 1:
        raise Unsupported(f"two statements or procedures have the number {number}")
    require_plain_modules()
    follow: Callable[[AllSizesRun], object]
    body: Callable[..., Any]
    if number in OBSERVATIONS:
        settings = [PAPER[3]]
        follow = body = OBSERVATIONS[number]
    elif number in PROCEDURES:
        procedure = PROCEDURES[number].procedure
        require_subset(procedure.body, procedure.given, procedure.promise)
        follow = partial(_follow_procedure, number=number)
        settings, body = [*PAPER.values()], procedure.body
    else:
        whole = find_statement(number)
        _require_admitted(whole)
        follow = partial(_follow_statement, statement=weakened(whole, without))
        settings, body = [*whole.settings], whole.body
    found = Derivation(number, tuple(len(setting.classes) for setting in settings))
    for setting in settings:
        found.paths += paths_of(follow, setting, body)
    if found.paths and all(path.claims_nothing for path in found.paths):
        raise Unsupported(f"{place_of(body)}: {number} claims nothing, as it yields no clause")
    for call in dict.fromkeys(call for path in found.paths for call in path.calls):
        procedure = PROCEDURES[call.number].procedure
        require_subset(procedure.body, procedure.given, procedure.promise)
        found.paths += paths_of(partial(_follow_call, call=call), call.setting)
    if number in claims.THEOREMS:
        found.paths += paths_of(lambda run: follow_theorem(run, number), PAPER[len(claims.THEOREMS[number])])
    return found


def enter(run: AllSizesRun, number: str, statement: Statement | None = None) -> tuple[State, tuple[Any, ...]]:
    """Any state and arguments that meet the hypothesis of this procedure, or else of this statement."""
    if number in PROCEDURES:
        s = run.any_state()
        args = run.forks.pick(PROCEDURES[number].arguments(s, run.any_bundles("Y")))
        run.record("start", number, (run.goods, s, args), PROCEDURES[number].procedure.given(s, *args))
        return s, args
    statement = statement or find_statement(number)
    s = run.any_state(with_y=statement.takes_y)
    run.record("start", number, (run.goods, s), statement.hypothesis(s))
    return s, ()


def _follow_statement(run: AllSizesRun, statement: Statement) -> None:
    number = statement.number
    s, _ = enter(run, number, statement)
    run.in_proof, run.stack = True, [statement]
    result = statement.construct(s)
    if not statement.outcomes:
        with run.in_contract():
            run.claims_nothing = not any(True for _ in statement.claims(s, result))
    run.check(number, "conclusion", statement.conclusion(s, result), result)
    run.demand([(f"{number}, it names its case", bool(run.cases) or not statement.cases)])
    run.require_form(result, s)
    run.record("return", "", result)
    if statement.starts_again(result):
        # By induction on the goods outside X3, the statement already holds for the next round.
        run.require_progress(number, X3_GROWS, s.at(), result, s)
        result = run.result_of(statement, result)
        run.check(number, "conclusion", statement.conclusion(s, result), result)
        run.require_form(result, s)


def _follow_procedure(run: AllSizesRun, number: str) -> None:
    _follow_body(run, number, *enter(run, number))


def _follow_call(run: AllSizesRun, call: _Call) -> None:
    s = run.any_state(bundles=call.bundles)
    args = _of_shape(run, call.arguments)
    run.record("start", call.number, (run.goods, s, args), PROCEDURES[call.number].procedure.given(s, *args))
    _follow_body(run, call.number, s, args)


def _follow_body(run: AllSizesRun, number: str, s: State, args: tuple[Any, ...]) -> None:
    signature = PROCEDURES[number]
    run.in_proof = True
    result = signature.procedure.body(s, *args)
    run.require_form(result, signature.result(s, *args))
    run.check(number, "conclusion", signature.procedure.promise(result, s, *args), s)
    run.record("return", "", result)


def follow_theorem(run: AllSizesRun, number: str) -> None:
    """The contract that the code declares must imply the prover's own statement of the theorem."""
    symbols, t = run.symbols, run.symbols.terms
    s = run.any_state()

    def terms(state: State) -> list[int]:
        return [symbols.bundle(S).term for n, S in enumerate(state.X) if run.one is not None or n != 1]

    goods = symbols.bundle(run.goods).term
    run.record("start", "", (run.goods, s), [("", symbols.truth(claims.is_partition(t, goods, terms(s))))])
    result = run.result_of(find_statement(number), s)
    fair = claims.can_be_handed_out(t, claims.THEOREMS[number], goods, terms(result))
    run.demand([(f"{number} ends at a partition that can be handed out as EF2X", symbols.truth(fair))])
