"""One statement or procedure as a theorem of Lean: whatever meets its hypothesis has a result.

The theorem is the clause "not the hypothesis, or the conclusion holds of ``result``", where ``result`` is
any family of bundles that meets the conclusion if one does. A SAT solver proves it from the obligations,
from the callees' theorems, and from the rules for results and loops. The paths only hint at which instances
of those are needed.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise, permutations
from typing import Any

from ef2x.contracts.setting import PAPER
from ef2x.proof.catalogue import find_statement
from ef2x.prover import claims
from ef2x.prover.all_sizes.execution import AllSizesRun, Event
from ef2x.prover.all_sizes.obligations import PROCEDURES, Path, enter, paths_of
from ef2x.prover.checker import ONE, Obligation, Terms
from ef2x.prover.lean.problem import Problem
from ef2x.prover.lean.terms import Binders, Lean

MEASURES = {
    # Each relation of Lean, with its kind of measure and its numbers of agents and of bundles.
    "shrinks": ("shrinks", 0, 1),
    "grows": ("grows", 0, 1),
    "rounds": ("rounds", 0, 4),
    "gains2": ("gains", 1, 2),
    "gains4": ("gains", 1, 4),
    "improves": ("improves", 2, 2),
    "rises": ("advances", 1, 4),
    "widens": ("advances", 0, 4),
}
_ROLES = (3, 4)


def lean_name(number: str) -> str:
    return "L" + "".join(letter if letter.isalnum() else "_" for letter in number)


def _stage_and_family(lean: Lean, prime: str = "") -> Binders:
    return [
        (lean.variable(f"t{prime}"), lean.apply("Nat")),
        (lean.variable(f"z{prime}"), lean.of_goods("Bundles")),
    ]


def progress(
    lean: Lean, name: str, agents: Sequence[int], old: Sequence[int], new: Sequence[int], later: int
) -> int:
    """What the prover's measure says of a move between these bundles."""
    kind, _, count = MEASURES[name]
    t = Terms()
    *bundles, spare = (t.make("bundle", k) for k in range(2 * count + 1))
    stand_in = t.make("empty", spare)
    formula = claims.MEASURES[kind](t, agents, bundles[:count], bundles[count:], stand_in)
    translate = lean.translation(t.nodes)
    values = dict(zip(map(translate, (*bundles, stand_in)), (*old, *new, later), strict=True))
    conjunction = lean.substitution(values)(translate(formula))
    return conjunction if lean.parts(conjunction)[0] == "And" else lean.all_of([conjunction])


def _fair(lean: Lean, number: str, bundles: Sequence[int]) -> int:
    """These bundles are a partition of the goods, and handed out in this order they are EF2X."""
    t, agents = Terms(), claims.THEOREMS[number]
    goods, *unknown = (t.make("bundle", k) for k in range(len(agents) + 1))
    formula = t.both(claims.is_partition(t, goods, unknown), claims.is_ef2x(t, agents, unknown))
    translate = lean.translation(t.nodes)
    return lean.substitution(dict(zip(map(translate, unknown), bundles, strict=True)))(translate(formula))


def definitions() -> Iterator[str]:
    """The measures, and what the theorems promise, for the part of the project that is written by hand."""
    lean = Lean()
    (t, _), (z, _), (t2, _), (z2, _) = values = [*_stage_and_family(lean), *_stage_and_family(lean, "2")]
    n, *agents = lean.world()[:5]
    for name, (_, agent_count, count) in MEASURES.items():
        numbers = _ROLES[:agent_count]
        body = progress(
            lean, name, numbers, lean.members(z, count), lean.members(z2, count), lean.apply("Later", t, t2)
        )
        binders = [n, *(agents[number - 1] for number in numbers)]
        type = lean.bind("p", binders, lean.of_goods("Progress"))
        yield lean.declaration("d", f"Measure.{name}", type, lean.bind("l", [*binders, *values], body))
    for number, numbers in claims.THEOREMS.items():
        binders = [n, *agents, (lean.variable("bundle0"), lean.of_goods("Bundle"))]
        body = lean.bind("l", values[1:2], _fair(lean, number, lean.members(z, len(numbers))))
        type = lean.bind("p", binders, lean.of_goods("Claim"))
        yield lean.declaration("d", f"Fair{len(numbers)}", type, lean.bind("l", binders, body))


def variables_among(lean: Lean, unknowns: Sequence[int], values: Sequence[int]) -> dict[int, int]:
    """The value for each unknown, but for the bundle that three agents leave empty."""
    return {
        unknown: value
        for unknown, value in zip(unknowns, values, strict=True)
        if lean.nodes[unknown][0] == "v"
    }


@dataclass
class Contract:
    """A hypothesis and a conclusion in Lean's terms. Each method takes the values that are ``given``."""

    lean: Lean
    name: str
    inputs: list[int]
    """All goods, the state's bundles and the arguments."""
    hypothesis: int
    outputs: list[int]
    conclusion: int

    def concluded(self, given: Mapping[int, int], result: Sequence[int]) -> int:
        return self.lean.substitution({**given, **variables_among(self.lean, self.outputs, result)})(
            self.conclusion
        )

    def predicate(self, given: Mapping[int, int]) -> int:
        """The conclusion, as a function of the result."""
        _, family = _stage_and_family(self.lean)
        return self.lean.bind(
            "l", [family], self.concluded(given, self.lean.members(family[0], len(self.outputs)))
        )

    def result(self, given: Mapping[int, int]) -> list[int]:
        return self.lean.members(self.lean.of_goods("result", self.predicate(given)), len(self.outputs))

    def claim(self, given: Mapping[int, int]) -> list[int]:
        """The theorem, as a clause."""
        hypothesis = self.lean.substitution(given)(self.hypothesis)
        return [self.lean.no(hypothesis), self.concluded(given, self.result(given))]


def _call(run: AllSizesRun, number: str) -> None:
    s, args = enter(run, number)
    run.in_proof = True
    if number in PROCEDURES:
        run.perform(PROCEDURES[number].procedure, s, args)
    else:
        run.result_of(find_statement(number), s)


class Lemmas:
    """The theorems of one file. ``certificate`` gives the certificate of an obligation."""

    def __init__(self, number: str, certificate: Callable[[Obligation], dict[str, Any]]) -> None:
        self.number, self._certificate = number, certificate
        self.lean = Lean()
        self.declarations: list[str] = []
        self._contracts, self.obligation = cache(self._find_contracts), cache(self._prove_obligation)

    def _declare(self, name: str, binders: Binders, claim: int, proof: int) -> None:
        lean = self.lean
        binders = [*lean.world(), *binders]
        self.declarations.append(
            lean.declaration("t", name, lean.bind("p", binders, claim), lean.bind("l", binders, proof))
        )

    def _unknowns(self, terms: Sequence[int]) -> Binders:
        """The unknown bundles and goods in these terms."""
        names = {
            term: self.lean.nodes[term][1]
            for term in self.lean.below(terms)
            if self.lean.nodes[term][0] == "v"
        }
        return [
            (term, self.lean.of_goods(type))
            for type in ("Bundle", "Good")
            for term, name in names.items()
            if name.startswith(type.lower())
        ]

    def _prove_obligation(self, obligation: Obligation) -> tuple[int, list[int]]:
        """Declare it as a theorem. Returns that theorem for the unknowns themselves, and its clause."""
        problem, lean = Problem(self.lean), self.lean
        clause, proof = problem.prove(
            problem.add_certificate(obligation, self._certificate(obligation)), trim=True
        )
        # An unknown that only the proof names may be anything.
        name, unknowns = f"{lean_name(self.number)}.owed{len(self.declarations)}", self._unknowns([proof])
        self._declare(name, unknowns, lean.clause(clause), proof)
        return lean.apply(name, *(variable for variable, _ in (*lean.world(), *unknowns))), clause

    def _find_contracts(self, number: str, agents: int) -> dict[tuple[int, ...], Contract]:
        """By the agents that are passed as arguments."""
        lean, contracts, outcomes = self.lean, {}, dict[tuple[int, ...], list[int]]()
        for path in paths_of(partial(_call, number=number), PAPER[agents]):
            if path.events and path.events[-1].kind == "result":
                start, result, translate = path.events[0], path.events[-1], lean.translation(path.nodes)
                passed = start.agents[2:]
                outcomes.setdefault(passed, []).append(translate(result.facts))
                contracts[passed] = Contract(
                    lean,
                    ".".join([lean_name(number), f"for{agents}", *(f"agent{a}" for a in passed)]),
                    list(map(translate, start.bundles)),
                    lean.all_of([translate(start.facts)]),
                    list(map(translate, result.bundles)),
                    lean.any_of(outcomes[passed]),
                )
        return contracts

    def use(
        self, problem: Problem, number: str, agents: int, roles: Sequence[int], inputs: Sequence[int]
    ) -> list[int]:
        """Add the callee's theorem for these roles and inputs, and return its result."""
        lean, (i, j, *passed) = self.lean, roles
        order = (ONE, *({2, 3, 4} - {i, j}), i, j)
        contract = self._contracts(number, agents)[tuple(order.index(agent) + 1 for agent in passed)]
        bundles = variables_among(lean, contract.inputs, inputs)
        given = {lean.agent(theirs): lean.agent(ours) for theirs, ours in enumerate(order, 1)} | bundles
        theorem = lean.of_goods(
            contract.name, *map(lean.agent, order), *map(lean.cancels, order), *bundles.values()
        )
        problem.add(theorem, *contract.claim(given))
        return contract.result(given)

    def prove(self, paths: Sequence[Path], agents: int) -> None:
        """Declare the theorems for so many agents. For a result to exist, one order of them is enough."""
        paths = [path for path in paths if path.agents == agents and path.order in ((), (2, 3, 4))]
        for passed, contract in self._contracts(self.number, agents).items():
            own = [
                p for p in paths if p.events and p.events[0][:3] == ("start", self.number, (*_ROLES, *passed))
            ]
            problem, inputs = Problem(self.lean), variables_among(self.lean, contract.inputs, contract.inputs)
            hints = _Hints(self, problem, contract, own)
            for path in own:
                if path.events[-1].kind != "shortcut":
                    hints.add_path(path)
            clause, proof = problem.prove(contract.claim(inputs))
            binders = [(variable, self.lean.of_goods("Bundle")) for variable in inputs]
            self._declare(contract.name, binders, self.lean.clause(clause), proof)

    def prove_theorem(self) -> None:
        """Declare that some bundles are fair: those that the code makes from all goods in one heap."""
        lean, problem, count = self.lean, Problem(self.lean), len(claims.THEOREMS[self.number])
        goods, nothing = lean.variable("bundle0"), lean.of_goods("nothing")
        result = self.use(problem, self.number, count, _ROLES, [goods, goods, nothing, nothing, nothing])
        if count == 3:
            del result[1]
        family = _stage_and_family(lean)[1:]
        fair = lean.bind("l", family, _fair(lean, self.number, lean.members(family[0][0], count)))
        goal = _fair(lean, self.number, lean.members(lean.of_goods("result", fair), count))
        for order in permutations(result):
            problem.rule(
                "result_holds", [fair, lean.family(order)], lean.no(_fair(lean, self.number, order)), goal
            )
        problem.relate_empty_sets()
        named = lean.of_goods(f"Fair{count}", *map(lean.agent, (1, 2, 3, 4)), goods)
        claim = lean.clause([lean.make("a", named, lean.of_goods("result", named))])
        self._declare(f"fair{count}", [(goods, lean.of_goods("Bundle"))], claim, problem.prove([goal])[1])


class _Last:
    """The last value of a loop. ``invariant`` is about the variables that ``_any_value`` gives."""

    def __init__(
        self, problem: Problem, kind: str, agents: Sequence[int], invariant: int, count: int
    ) -> None:
        lean = problem.lean
        self._problem, self._invariant, self._agents = problem, invariant, agents
        self._name = next(name for name, shape in MEASURES.items() if shape == (kind, len(agents), count))
        # The invariant may hold a result, which binds z itself.
        (t, _), (z, _) = binders = _stage_and_family(lean, "2")
        predicate = lean.bind("l", binders, self._holds(t, lean.members(z, count)))
        relation, ends = (
            lean.of_goods(f"Measure.{self._name}{end}", *map(lean.agent, agents)) for end in ("", "_ends")
        )
        self._args = [relation, ends, predicate]
        self.stage = lean.of_goods("lastStage", relation, predicate)
        self.bundles = lean.members(lean.of_goods("last", relation, predicate), count)
        self._holds_at_last = self._holds(self.stage, self.bundles)
        self.compare = cache(self._compare)

    def _holds(self, stage: int, bundles: Sequence[int]) -> int:
        lean = self._problem.lean
        return lean.substitution(dict(zip(_any_value(lean, len(bundles)), (stage, *bundles), strict=True)))(
            self._invariant
        )

    def _compare(self, stage: int, *bundles: int) -> None:
        """If this value meets the invariant, then so does the last, which cannot move on to it."""
        problem, lean = self._problem, self._problem.lean
        number = lean.number(stage)
        missed, later = lean.no(self._holds(number, bundles)), lean.apply("Later", self.stage, number)
        args = [*self._args, number, lean.family(bundles)]
        problem.rule("last_holds", args, missed, self._holds_at_last)
        moves_on = progress(lean, self._name, self._agents, self.bundles, bundles, later)
        problem.rule("last_stays", args, missed, lean.no(moves_on))
        problem.add(lean.apply("Rule.is_itself", number), lean.apply("Is", number, number))
        for earlier in map(lean.number, range(stage)):
            proof = lean.apply("Rule.later", self.stage, earlier, number, lean.apply("Rule.computed"))
            problem.add(proof, lean.no(lean.apply("Is", self.stage, earlier)), later)


def _any_value(lean: Lean, count: int) -> list[int]:
    """Variables for a loop's stage and bundles."""
    return [lean.variable("stage"), *(lean.variable(f"value{k}") for k in range(count))]


class _Hints:
    """Adds to a problem the instances of rules and theorems that one contract's paths suggest."""

    def __init__(self, lemmas: Lemmas, problem: Problem, contract: Contract, paths: Sequence[Path]) -> None:
        self._lemmas, self._problem, self._contract, self._paths = lemmas, problem, contract, paths
        self._lean = lean = lemmas.lean
        self._use, self._returns = cache(partial(lemmas.use, problem)), cache(self._add_result)
        self._last = cache(partial(_Last, problem))
        self._walk = self._invariant_of_walk()
        self._given = variables_among(lean, contract.inputs, contract.inputs)
        if any(event[:2] == ("call", lemmas.number) for path in paths for event in path.events):
            # The proof goes in rounds. If it fails for some bundles, take those with the largest X3.
            goods, *bundles = contract.inputs
            given = variables_among(lean, contract.inputs, [goods, *_any_value(lean, 4)[1:]])
            self._rounds = _Last(
                problem, "rounds", (), lean.all_of(list(map(lean.no, contract.claim(given)))), 4
            )
            self._rounds.compare(0, *bundles)
            self._given = variables_among(lean, contract.inputs, [goods, *self._rounds.bundles])

    def _invariant(self, event: Event, translate: Callable[[int], int], values: Mapping[int, int]) -> int:
        unknowns = list(map(translate, event.bundles))
        own = variables_among(self._lean, unknowns, _any_value(self._lean, len(unknowns))[1:])
        return self._lean.substitution({**values, **own})(translate(event.facts))

    def _invariant_of_walk(self) -> int:
        """A walk is at some stage but the last, with the agents in some roles."""
        lean, ways = self._lean, {}
        for path in self._paths:
            for event in path.events:
                if event.kind == "now" and event.stage in path.stages[:-1] and event[:4] not in ways:
                    at_stage = lean.apply(
                        "Is", _any_value(lean, 0)[0], lean.number(path.stages.index(event.stage))
                    )
                    ways[event[:4]] = lean.all_of(
                        [at_stage, self._invariant(event, lean.translation(path.nodes), {})]
                    )
        return lean.any_of(list(ways.values()))

    def _add_result(self, *bundles: int) -> None:
        lean, contract, given = self._lean, self._contract, self._given
        args = [contract.predicate(given), lean.family(bundles)]
        self._problem.rule(
            "result_holds", args, lean.no(contract.concluded(given, bundles)), contract.claim(given)[1]
        )

    def add_path(self, path: Path) -> None:
        lean, values = self._lean, dict(self._given)
        translate = lean.translation(path.nodes)

        def bundles_of(event: Event) -> tuple[int, ...]:
            return tuple(map(lean.substitution(values), map(translate, event.bundles)))

        for before, event in pairwise(path.events):
            unknowns = list(map(translate, event.bundles))
            if event.kind == "result" and event.name == self._lemmas.number:
                goods, *bundles = bundles_of(before)
                self._rounds.compare(0, *bundles)
                result = self._contract.result(
                    variables_among(lean, self._contract.inputs, [goods, *bundles])
                )
                values |= variables_among(lean, unknowns, result)
                self._returns(*bundles_of(event))
            elif event.kind == "result":
                result = self._use(event.name, path.agents, before.agents, bundles_of(before))
                values |= variables_among(lean, unknowns, result)
            elif event.kind == "now":
                invariant = (
                    self._walk if event.stage else lean.all_of([self._invariant(event, translate, values)])
                )
                last = self._last(before.name, before.agents, invariant, len(unknowns))
                for stage in range(len(path.stages[:-1]) or 1):
                    last.compare(stage, *bundles_of(before))
                if event.stage:
                    # A walk may begin at its last stage.
                    self._returns(*bundles_of(before))
                values |= variables_among(lean, unknowns, last.bundles)
                for formula, goods_named in path.examples:
                    values |= self._examples(
                        lean.substitution(values)(translate(-formula)), map(translate, goods_named)
                    )
            elif event.kind == "return" or (event.kind == "move" and event.stage in path.stages[-1:]):
                self._returns(*bundles_of(event))
            elif event.kind == "move":
                last.compare(path.stages.index(event.stage) if event.stage else 0, *bundles_of(event))
        substitute = lean.substitution(values)
        for owed in path.owed:
            theorem, clause = self._lemmas.obligation(owed.obligation)
            self._problem.add(substitute(theorem), *map(substitute, clause))

    def _examples(self, formula: int, unknowns: Iterable[int]) -> dict[int, int]:
        """Goods for which these nested formulas about all goods fail."""
        lean, goods = self._lean, {}
        for unknown in unknowns:
            goods[unknown], claim = self._problem.counterexample(formula)
            inner = (term for term in reversed(lean.below([claim])) if lean.parts(term)[0] == "every")
            formula = next(inner, formula)
        return goods
