"""What a statement may conclude: the stages it can reach, and what happens to the potential there."""

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from ef2x.agents.questions import Worth
from ef2x.agents.truth import Truth, every, size, some
from ef2x.contracts.clauses import Clauses, same_goods
from ef2x.contracts.state import Condition, State
from ef2x.model.valuation import EMPTY, Bundle

_RELATIONS: dict[str, Callable[[Worth, Worth], Truth]] = {
    "above": operator.gt,
    "at least": operator.ge,
    "equal to": lambda after, before: (after >= before) & (after <= before),
}


def potential(s: State, bundle: Bundle) -> Worth:
    """Definition 3.2. Three agents have none; the size of the first bundle, which only grows, serves."""
    return size(bundle) if s.three else s.one.judge.v(bundle)


@dataclass(frozen=True)
class Outcome:
    """One of a conclusion's alternatives."""

    stages: Mapping[str, Condition]
    """The stages, each with its definition."""
    relation: str | None = None
    """How the new potential compares with the floor: above, at least or equal to."""
    floor: int = 1
    """The floor is agent 1's least value among this many of the given state's first bundles."""
    only_if: Callable[[State], Truth] | None = None
    """A condition on the given state, without which this outcome is not allowed."""
    k: int = 2
    """For ``done``: the partition is EFkX-feasible."""

    def allows(self, given: State, new_potential: Worth) -> Truth:
        """Whether a result with this potential keeps the promise made about ``given``."""
        if self.relation is None:
            return True
        floors = [potential(given, bundle) for bundle in given.X[: 1 if given.three else self.floor]]
        kept = some(_RELATIONS[self.relation](new_potential, floor) for floor in floors)
        return kept if self.only_if is None else every((kept, self.only_if(given)))

    def __str__(self) -> str:
        if self.relation is None:
            return "EFX-feasible" if self.k == 1 else "EF2X-feasible"
        floor = "the old one" if self.floor == 1 else f"agent 1's least value among X1 to X{self.floor}"
        proviso = "" if self.only_if is None else f" if {self.only_if.__doc__}"
        return f"stage {' or '.join(self.stages)} with potential {self.relation} {floor}{proviso}"


def conclusion(
    outcomes: Sequence[Outcome], given: State, result: State, *, renames: bool, met: Condition | None = None
) -> Clauses:
    """Everything that ``result`` owes. A statement that only ``renames`` may not move a good.

    ``met`` says that this very result has just passed a conclusion in the same run, with that definition of
    its stage. The clauses that speak of the result alone are then not asked again.
    """
    if met is None:
        yield "no good is lost or doubled", same_goods([given.run.goods], result.X)
        yield (
            "i and j are distinct agents other than 1",
            result.i is not result.j and all(role in given.run.agents[-3:] for role in (result.i, result.j)),
        )
    if renames:
        yield "the bundles are only renamed", every(some(S == T for T in given.X) for S in result.X)
    if given.three:
        yield "the unused bundle stays empty", result.X[1] == EMPTY
    fitting = [outcome for outcome in outcomes if result.stage in outcome.stages]
    yield f"stage {result.stage} is among the statement's outcomes", bool(fitting)
    if (definition := fitting[0].stages[result.stage]) is not met:
        for text, truth in definition(result):
            yield f"at {result.stage}, {text}", truth
    if result.stage != "done":
        if given.three:
            yield "the first bundle keeps its goods", given.X[0] <= result.X[0]
        reached = potential(result, result.X[0])
        yield (
            "the potential " + _promise(fitting),
            some(outcome.allows(given, reached) for outcome in fitting),
        )


def _promise(outcomes: Sequence[Outcome]) -> str:
    return "rises strictly" if outcomes[0].relation == "above" else f"is {outcomes[0].relation} its floor"
