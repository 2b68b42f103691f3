"""What there is to prove, and the obligations of each: derived from the installed code, with no solver."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from ef2x.contracts.entry import weakened
from ef2x.contracts.state import Four, State
from ef2x.contracts.statement import Procedure, Statement
from ef2x.proof.catalogue import all_statements, find_statement
from ef2x.proof.procedures import minimal_subset, plaut_roughgarden, swap_optimize
from ef2x.proof.stage_b2 import shifted_goods
from ef2x.prover.all_sizes.execution import AllSizesRun, Owed, Walks
from ef2x.prover.all_sizes.observations import OBSERVATIONS
from ef2x.prover.all_sizes.vocabulary import require_plain
from ef2x.prover.checker import Obligation
from ef2x.prover.forks import CRASHES, Dropped, Forks, Unsupported
from ef2x.prover.results import Result


def _pr_result(s: State, agent: Any, Y: Any) -> Any:
    if len(Y) != (4 if agent is s.run.one else 2):
        raise Unsupported("PR is proved for agent 1 on four bundles, and for the others on two")
    return tuple(Y)


_RESULTS: dict[Procedure[Any, Any], Callable[..., Any]] = {
    plaut_roughgarden: _pr_result,
    swap_optimize: lambda s: s.X[2:],
    minimal_subset: lambda s, S, floor: S,
    shifted_goods: lambda s: s.X[3],
}
"""For each procedure's arguments, a value of the same form as its result."""

_CALLS: dict[Procedure[Any, Any], Callable[[State, Four], list[tuple[Any, ...]]]] = {
    plaut_roughgarden: lambda s, Y: [(a, Y if a is s.run.one else Y[2:]) for a in s.run.agents],
    swap_optimize: lambda s, Y: [()],
    minimal_subset: lambda s, Y: [] if s.three else [Y[2:]],
    shifted_goods: lambda s, Y: [()],
}
"""The arguments that stand for all others. Nothing is known of the state's bundles, or of Y."""
PROCEDURES = {procedure.number: procedure for procedure in _CALLS}


def provable() -> list[str]:
    """The facts about valuations, the procedures, and then the statements in the paper's order."""
    return [*OBSERVATIONS, *PROCEDURES, *(statement.number for statement in all_statements())]


@dataclass
class Derivation:
    number: str
    agents: tuple[int, ...]
    owed: dict[Obligation, Owed] = field(default_factory=dict)
    rests_on: set[str] = field(default_factory=set)
    paths: int = 0

    def result(self) -> Result:
        """With nothing proved yet."""
        assumed = tuple(sorted(self.rests_on, key=provable().index))
        return Result(
            self.number,
            "unknown",
            "",
            self.agents,
            paths=self.paths,
            assumed=assumed,
            obligations=len(self.owed),
        )


def derive(number: str, without: str | None = None) -> Derivation:
    """The obligations of every path. Raises ``Unsupported`` if the code has no meaning on unknowns."""
    counts = (
        (3,) if number in OBSERVATIONS else (3, 4) if number in PROCEDURES else find_statement(number).agents
    )
    found = Derivation(number, counts)
    for agents in found.agents:
        forks, walks = Forks(), Walks()
        for _ in forks.paths():
            run = AllSizesRun(forks, agents, _RESULTS, walks)
            with suppress(Dropped):
                try:
                    if number in OBSERVATIONS:
                        OBSERVATIONS[number](run)
                    elif number in PROCEDURES:
                        _follow_procedure(run, PROCEDURES[number])
                    else:
                        _follow_statement(run, weakened(find_statement(number), without))
                except CRASHES as error:
                    run.demand([(f"{number}, it raises no {type(error).__name__}", False)])
            for owed in run.owed:
                found.owed.setdefault(owed.obligation, owed)
            found.rests_on |= run.assumed
            found.paths += 1
    # The rule "replace" is Observation 3.12, and the agents' best-k-values are Lemma 3.13's.
    found.rests_on |= {"3.12", "3.13"} if number not in OBSERVATIONS else {"3.12"} - {number}
    return found


def first_state(run: AllSizesRun, statement: Statement) -> State:
    """Any state that meets the hypothesis."""
    s = run.any_state()
    if statement.takes_y:
        s = s._replace(Y=run.any_bundles("Y"))
    run.assume(statement.hypothesis(s))
    return s


def _follow_statement(run: AllSizesRun, statement: Statement) -> None:
    require_plain(statement.body)
    s = first_state(run, statement)
    run.in_proof = True
    result = run.attempt(statement, s)
    run.demand([(f"{statement.number}, it names its case", bool(run.cases))])
    if statement.starts_again(result):
        # By induction on the goods outside X3, the statement already holds for the next round.
        run.require_new_round(statement, s, result)
        result = run.result_of(statement, result)
        run.check(statement.number, "conclusion", statement.conclusion(s, result), result)
    run.require_form(result, s)


def _follow_procedure(run: AllSizesRun, procedure: Procedure[Any, Any]) -> None:
    require_plain(procedure.body)
    s = run.any_state()
    args = run.forks.pick(_CALLS[procedure](s, run.any_bundles("Y")))
    run.assume(procedure.given(s, *args))
    run.in_proof = True
    result = procedure.body(s, *args)
    run.require_form(result, _RESULTS[procedure](s, *args))
    run.check(procedure.number, "conclusion", procedure.promise(result, s, *args), s)
