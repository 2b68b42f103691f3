"""What there is to prove, and the obligations of each: derived from the installed code, with no solver."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ef2x.contracts.entry import weakened
from ef2x.contracts.measures import X3_GROWS
from ef2x.contracts.state import Four, State
from ef2x.contracts.statement import Procedure, Statement
from ef2x.proof.catalogue import all_statements, find_statement
from ef2x.proof.procedures import minimal_subset, plaut_roughgarden, swap_optimize
from ef2x.proof.stage_b2 import shifted_goods
from ef2x.proof.stages import STAGES
from ef2x.prover import claims
from ef2x.prover.all_sizes.execution import AllSizesRun, Event, Owed, Walks
from ef2x.prover.all_sizes.observations import OBSERVATIONS
from ef2x.prover.all_sizes.subset import require_plain_modules, require_subset
from ef2x.prover.checker import Node, Obligation
from ef2x.prover.forks import CRASHES, Dropped, Forks, Unsupported
from ef2x.prover.results import Result


@dataclass(frozen=True)
class _Signature:
    """How a procedure may be called."""

    procedure: Procedure[Any, Any]
    arguments: Callable[[State, Four], list[tuple[Any, ...]]]
    """The arguments that stand for all others. Nothing is known of the state's bundles, or of these four."""
    result: Callable[..., Any]
    """For a state and arguments, a value of the same form as the result."""
    hosts: tuple[str, ...]
    """The statements that begin with the procedure, and so can replay it."""


def _pr_result(s: State, agent: Any, Y: Any) -> Any:
    if type(Y) is not tuple or len(Y) != (4 if agent is s.run.one else 2):
        raise Unsupported("PR is proved for agent 1 on four bundles, and for the others on two")
    return Y


_SIGNATURES = (
    _Signature(
        plaut_roughgarden,
        lambda s, Y: [(a, Y if a is s.run.one else Y[2:]) for a in s.run.agents],
        _pr_result,
        ("3.19", "4.1"),
    ),
    _Signature(swap_optimize, lambda s, Y: [()], lambda s: s.X[2:], ("3.33",)),
    _Signature(minimal_subset, lambda s, Y: [] if s.three else [Y[2:]], lambda s, S, floor: S, ("3.21",)),
    _Signature(shifted_goods, lambda s, Y: [()], lambda s: s.X[3], ("3.35",)),
)
PROCEDURES = {signature.procedure.number: signature for signature in _SIGNATURES}


def _result_like(procedure: Procedure[Any, Any], s: State, *args: Any) -> Any:
    signature = PROCEDURES.get(procedure.number)
    if signature is None or signature.procedure is not procedure:
        raise Unsupported(f"the procedure {procedure.number} is not the one that is proved under that name")
    if not signature.arguments(s, s.X):
        raise Unsupported(f"{procedure.number} is not proved for {len(s.run.agents)} agents")
    return signature.result(s, *args)


def provable() -> list[str]:
    """The facts about valuations, the procedures, and then the statements in the paper's order."""
    return [*OBSERVATIONS, *(s.procedure.number for s in _SIGNATURES), *(s.number for s in all_statements())]


def hosts_of(number: str) -> tuple[str, ...]:
    """The statements whose inputs run this statement or procedure."""
    if number in OBSERVATIONS:
        return ()
    return PROCEDURES[number].hosts if number in PROCEDURES else (number,)


@dataclass
class Path:
    """One way through the code, for so many agents."""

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


@dataclass
class Derivation:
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
        """With nothing proved yet."""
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


def paths_of(follow: Callable[[AllSizesRun], object], agents: int) -> Iterator[Path]:
    """Call ``follow`` once for each path through it."""
    forks, walks = Forks(), Walks()
    for _ in forks.paths():
        run = AllSizesRun(forks, agents, _result_like, walks)
        with suppress(Dropped):
            try:
                follow(run)
            except RecursionError:
                raise Unsupported("the code calls itself without end") from None
            except CRASHES as error:
                run.demand([(f"it raises no {type(error).__name__}", False)])
        symbols = run.symbols
        yield Path(
            agents,
            run.order_taken,
            symbols.terms.nodes,
            run.events,
            run.stages,
            symbols.branches,
            symbols.examples,
            run.owed,
            run.assumed,
        )


def derive(number: str, without: str | None = None) -> Derivation:
    """The obligations of every path. Raises ``Unsupported`` if the code has no meaning on unknowns."""
    if provable().count(number) > 1:
        raise Unsupported(f"two statements or procedures have the number {number}")
    require_plain_modules()
    follow: Callable[[AllSizesRun], object]
    if number in OBSERVATIONS:
        found, follow = Derivation(number, (3,)), OBSERVATIONS[number]
    elif number in PROCEDURES:
        procedure = PROCEDURES[number].procedure
        require_subset(procedure.body, procedure.given, procedure.promise)
        found, follow = Derivation(number, (3, 4)), partial(_follow_procedure, number=number)
    else:
        whole = find_statement(number)
        outcomes = [*whole.outcomes, *filter(None, [whole.repeats])]
        stages = [*STAGES.values(), *(stage for outcome in outcomes for stage in outcome.stages.values())]
        require_subset(whole.body, whole.given, *stages, *(outcome.only_if for outcome in outcomes))
        found, follow = (
            Derivation(number, whole.agents),
            partial(_follow_statement, statement=weakened(whole, without)),
        )
    for agents in found.agents:
        found.paths += paths_of(follow, agents)
    if number in claims.THEOREMS:
        found.paths += paths_of(lambda run: follow_theorem(run, number), len(claims.THEOREMS[number]))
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
    result = statement.body(s)
    run.check(number, "conclusion", statement.conclusion(s, result), result)
    run.demand([(f"{number}, it names its case", bool(run.cases))])
    run.require_form(result, s)
    run.record("return", "", result)
    if statement.starts_again(result):
        # By induction on the goods outside X3, the statement already holds for the next round.
        run.require_progress(number, X3_GROWS, s.at(), result, s)
        result = run.result_of(statement, result)
        run.check(number, "conclusion", statement.conclusion(s, result), result)
        run.require_form(result, s)


def _follow_procedure(run: AllSizesRun, number: str) -> None:
    signature = PROCEDURES[number]
    s, args = enter(run, number)
    run.in_proof = True
    result = signature.procedure.body(s, *args)
    run.require_form(result, signature.result(s, *args))
    run.check(number, "conclusion", signature.procedure.promise(result, s, *args), s)
    run.record("return", "", result)


def follow_theorem(run: AllSizesRun, number: str) -> None:
    """The contract that the code declares must imply the prover's own statement of the theorem."""
    symbols, t, s = run.symbols, run.symbols.terms, run.any_state()

    def terms(state: State) -> list[int]:
        return [symbols.bundle(S).term for n, S in enumerate(state.X) if run.one is not None or n != 1]

    goods = symbols.bundle(run.goods).term
    run.record("start", "", (run.goods, s), [("", symbols.truth(claims.is_partition(t, goods, terms(s))))])
    result = run.result_of(find_statement(number), s)
    fair = claims.can_be_handed_out(t, claims.THEOREMS[number], goods, terms(result))
    run.demand([(f"{number} ends at a partition that can be handed out as EF2X", symbols.truth(fair))])
