"""A proof in words, read off its certificates. Nothing here is trusted.

For each part of a goal, a SAT solver picks out the facts and the instances of rules that it needs. The
instances of ``transitive`` among them join comparisons into chains. A certificate argues by contradiction,
so a chain closes to a cycle, and cutting that at the denied goal gives a direct argument. All reasoning about
which goods lie in which sets is left out.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from textwrap import wrap
from typing import Any, NamedTuple

from ef2x.prover.all_sizes.certificates import digest, file_of, read_certificates
from ef2x.prover.all_sizes.execution import Owed
from ef2x.prover.all_sizes.obligations import derive
from ef2x.prover.all_sizes.search.sat import refute
from ef2x.prover.all_sizes.wording import Wording
from ef2x.prover.checker import Terms, clauses_for

_RULES = {
    "monotone": "subset",
    "lowest": "least good",
    "favourite": "ties",
    "mildest": "best loss",
    "one_each": "size",
}
"""The words for the rules that give a comparison outright."""
_WIDTH, _LONGEST_FACT = 110, 60
NOTATION = (
    "v_j(S) is j's value of S. w1_j(S) and w2_j(S) are the most that is left of it without one or two goods.",
    "A bundle that has a prime, and is no variable of the lemma, is part of what a call returns.",
    "Each step has its reason in brackets: a numbered fact, monotonicity (subset), the choice of a good",
    "(least good, best loss), or Observation 3.12, by which a part of a bundle gives way to a better one.",
)


@dataclass
class _Case:
    """What is said about one case."""

    facts: dict[str, int] = field(default_factory=dict)
    """The number of each fact that is used, by its words."""
    clauses: dict[str, tuple[set[int], dict[str, None]]] = field(default_factory=dict)
    """For each clause, the numbers of the facts that it needs, and its chains."""
    legend: dict[str, str] = field(default_factory=dict)

    def lines(self) -> Iterator[str]:
        for words, number in self.facts.items():
            yield f"  ({number}) {words}"
        for description, name in self.legend.items():
            yield f"  {name} is {description}."
        for clause, (numbers, chains) in self.clauses.items():
            facts = ", ".join(f"({number})" for number in sorted(numbers))
            reason = f"by {facts}" if facts else "by the definitions" if chains else "by where the goods lie"
            yield f"  * {clause}: {reason}."
            yield from (f"      {chain}" for chain in chains)


def why(number: str, without: str | None, folder: Path) -> list[str]:
    """The lines that explain a statement whose certificates have just been written to the folder."""
    certificates = read_certificates(file_of(folder, number), number)
    cases: dict[str, _Case] = defaultdict(_Case)
    for obligation, owed in derive(number, without).owed.items():
        case = cases[owed.case]
        for clause, argument in _arguments(owed, certificates[digest(obligation)], case):
            numbers, chains = case.clauses.setdefault(clause.removeprefix(f"{number}, "), (set(), {}))
            numbers.update(map(argument.number_of, argument.facts))
            chains.update(dict.fromkeys(argument.chains()))
    lines = []
    for name, case in cases.items():
        lines.append(f"{number}, case {name}" if name else number)
        for line in case.lines():
            indent = " " * (len(line) - len(line.lstrip()) + 4)
            lines += wrap(line, _WIDTH, subsequent_indent=indent, break_on_hyphens=False)
    return lines or [f"{number}: its conclusion is among its facts, so nothing is left to show."]


def _arguments(owed: Owed, certificate: Any, case: _Case) -> Iterator[tuple[str, "_Argument"]]:
    """For each part of the goal, its clause and what it needs of the certificate."""
    facts, instances = owed.obligation.facts, list(map(tuple, certificate["instances"]))
    t, clauses = clauses_for(owed.obligation, certificate["terms"], instances)
    del clauses[len(facts)]
    origins = [*facts, *instances]
    always = [(clause, None) for clause in clauses[len(origins) :]]
    for part, text in owed.clauses.items():
        needed = dict(zip(origins, clauses, strict=False))
        # A second refutation, from what the first one used, mostly needs less.
        for _ in range(3):
            steps = refute(
                [*((clause, origin) for origin, clause in needed.items()), ([-part], None), *always]
            )
            used = {step.origin for step in steps or ()}
            needed = {origin: clause for origin, clause in reversed(needed.items()) if origin in used}
        yield text, _Argument(t, owed, case, part, dict(reversed(needed.items())), always)


class _Link(NamedTuple):
    """One step of a chain: ``low`` is worth at most ``high``. ``literal`` is the formula that says so."""

    low: int
    high: int
    literal: int


class _Argument:
    """The facts and instances that one part of a goal needs. Each instance has its clause."""

    def __init__(
        self, t: Terms, owed: Owed, case: _Case, part: int, needed: dict[Any, list[int]], always: list[Any]
    ) -> None:
        self.t, self._owed, self._case = t, owed, case
        self._words = Wording(t, owed, case.legend)
        self._denied = set(self._literals(-part))
        self._known = [*((clause, None) for clause in needed.values()), *always]
        self.facts = [f for f in needed if isinstance(f, int) and not (f > 0 and t.nodes[f][0] == "empty")]
        self._fact_with = {literal: fact for fact in self.facts for literal in self._literals(fact)}
        self._instances: dict[int, list[tuple[Any, ...]]] = defaultdict(list)
        """The instances that conclude each comparison."""
        self._premises: set[int] = set()
        for origin, clause in needed.items():
            if isinstance(origin, tuple) and origin[0] in ("transitive", "replace", "cancelable", *_RULES):
                self._instances[clause[-1]].append(origin)
                self._premises.update(-literal for literal in clause[:-1])
            elif isinstance(origin, tuple) and origin[0] == "instance":
                # The instances of nested quantifiers may come in any order.
                self._fact_with |= dict.fromkeys(self._literals(clause[-1]), -clause[0])

    def _literals(self, formula: int) -> Iterable[int]:
        node = self.t.nodes[abs(formula)]
        if node[0] != "and":
            return [formula]
        return [inner for part in node[1:] for inner in self._literals(part if formula > 0 else -part)]

    def number_of(self, fact: int) -> int:
        while fact not in self._owed.sources and self._fact_with.get(fact, fact) != fact:
            fact = self._fact_with[fact]
        words = self._owed.sources.get(fact, "supposed, to get a contradiction")
        # A long formula would name goods that nothing else needs.
        trial = Wording(self.t, self._owed).formula(fact)
        if len(trial) <= _LONGEST_FACT or words == "the case" or fact not in self._owed.sources:
            formula = self._words.formula(fact)
            words = words if words.endswith(formula) else f"{words}: {formula}"
        return self._case.facts.setdefault(words, len(self._case.facts) + 1)

    def chains(self) -> Iterator[str]:
        """A chain for each comparison that ends an argument. Of several for one, the best is given."""
        for atom, instances in self._instances.items():
            if atom in self._premises and -atom not in self._denied:
                continue
            _, agent, low, high = self.t.nodes[atom]
            links, ending = self._links(agent, low, high, ()), ""
            cycle = [*links, _Link(high, low, -atom)]
            cuts = [n for n, link in enumerate(cycle) if link.literal in self._denied]
            if cuts and (cuts[-1] == len(links) or -atom in self._fact_with):
                links = [*cycle[cuts[-1] + 1 :], *cycle[: cuts[-1]]]
            elif -atom in self._fact_with:
                ending = f", which ({self.number_of(self._fact_with[-atom])}) rules out"
            elif not any(map(self._uses_a_fact, links)):
                continue
            if len(links) == 1 and not ending and not self._uses_a_fact(links[0]) and self.facts:
                continue
            if len(instances) > 1:
                ending += ", and likewise wherever else the least goods lie"
            chain = self._words.value(agent, links[0].low)
            for link in links:
                relation = "<" if link.literal < 0 else "<="
                chain += f" {relation} {self._words.value(agent, link.high)} [{self._reason(link)}]"
            yield chain + ending

    def _links(self, agent: int, low: int, high: int, within: tuple[int, ...]) -> list[_Link]:
        """A chain from ``low`` to ``high``: the shortest that uses a fact. ``within`` stops circles."""
        atom = self.t.make("at most", agent, low, high)
        options = []
        for name, *parts in () if atom in within else self._instances.get(atom, ()):
            if name == "transitive":
                middle, further = parts[2], (*within, atom)
                options.append(
                    [*self._links(agent, low, middle, further), *self._links(agent, middle, high, further)]
                )
            else:
                options.append([_Link(low, high, atom)])
        if options and (not within or atom not in self._fact_with):
            return min(options, key=lambda links: (not any(map(self._uses_a_fact, links)), len(links)))
        # What no rule gives is a fact, or is supposed, or follows as the reverse is false.
        reverse = self.t.make("at most", agent, high, low)
        is_stated = atom in self._fact_with or atom in self._denied
        is_strict = not is_stated and (-reverse in self._fact_with or -reverse in self._denied)
        return [_Link(low, high, -reverse if is_strict else atom)]

    def _uses_a_fact(self, link: _Link) -> bool:
        replaced = (parts[2:] for name, *parts in self._instances.get(link.literal, ()) if name == "replace")
        is_of_bundles = any(self.t.nodes[low][0] != "only" for low, _ in replaced)
        return is_of_bundles or link.literal in self._fact_with

    def _reason(self, link: _Link, *, aloud: bool = False) -> str:
        """Why a step holds. With ``aloud``, the step itself is not shown, so a supposition is spelled out."""
        if link.literal in self._fact_with:
            return str(self.number_of(self._fact_with[link.literal]))
        for name, *parts in self._instances.get(link.literal, ()):
            if name == "replace":
                agent, _, low, high = parts
                reasons = [
                    self._reason(inner, aloud=True)
                    for inner in self._links(agent, low, high, (link.literal,))
                ]
                return f"3.12 with {', '.join(reasons)}"
            if name == "monotone" and max(link.low, link.high) < self._words.given:
                subset = self.t.subset(link.low, link.high)
                if refute([*self._known, ([-subset], None)]) is None:
                    return f"if {self._words.formula(subset)}"
            if name != "transitive":
                return _RULES.get(name, name)
        return f"the case that {self._words.formula(link.literal)}" if aloud else "in one case"
