"""The paper's numbered claims and a researcher's own lemmas, and looking them up."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ef2x.contracts.source import place_of
from ef2x.contracts.statement import DECLARED, Fact, Statement
from ef2x.model.errors import InputError, quote
from ef2x.proof import flow, procedures, stage_a_b, stage_b1, stage_b2, stage_b2i, stage_b2ii, transformations
from ef2x.proof.stages import NAMED_STAGES

_MODULES = (transformations, stage_a_b, stage_b1, stage_b2, stage_b2i, stage_b2ii, flow)
_STATEMENTS: list[Statement] = [entry for module in _MODULES for entry in vars(module)[DECLARED]]

CATALOGUE: dict[str, Fact] = {entry.number: entry for entry in _STATEMENTS}
"""Every numbered claim of the paper, by its number."""

OWN: dict[str, Statement] = {}
"""A researcher's lemmas that are in use, by their names."""

# The claims that construct no partition. Each is tested by a property.
CATALOGUE.update(
    (number, Fact(number, title))
    for number, title in {
        "MMS": "a cancelable valuation is MMS-feasible (Section 2)",
        "2.1": "PR never lowers the least bundle",
        "3.11": "a bundle that can spare two goods can give one away",
        "3.12": "preferences between disjoint bundles add up",
        "3.13": "the best k goods to lose are the k least",
        "3.14": "feasibility is a threshold on value",
        "3.15": "an EFkX-best bundle exists, is feasible and sets the threshold",
        "3.16": "an EFX-best bundle can spare its least good",
        "3.17": "taking goods from the one envied bundle makes one's own EFX-best",
        "3.28": "swap optimization ends in swap-optimal bundles",
        "3.29": "swap optimization takes polynomial time",
        "3.30": "a better good never lowers a best-k-value",
        "3.31": "swap optimization moves best-k-values the right way",
        "3.32": "swap optimization keeps a bundle EFkX-best or EFX-feasible",
        "3.49": "the walk through Figure 1 ends",
        "4.7": "the modified PR on two bundles takes polynomial time",
        "4.8": "after the balance tips, PR moves only lesser goods",
        "A.2": "ties can be broken without changing a strict preference",
        "A.3": "an allocation that is EFkX with ties broken is EFkX",
        "A.4": "agent 1 may be taken to have no ties",
    }.items()
)


def _paper_order(entry: Fact) -> tuple[str, int]:
    section, _, index = entry.number.partition(".")
    return (section, int(index)) if index else ("2", 0)


def all_claims() -> list[Fact]:
    """Every numbered claim, in the paper's order."""
    return sorted(CATALOGUE.values(), key=_paper_order)


def all_statements() -> list[Statement]:
    """The claims that construct a partition, in the paper's order."""
    return [entry for entry in all_claims() if isinstance(entry, Statement)]


def find_statement(number: str) -> Statement:
    entry = CATALOGUE.get(number) or OWN.get(number)
    if isinstance(entry, Statement):
        return entry
    if entry is not None:
        cause = f"{number} constructs no state of the proof"
    else:
        cause = f"there is no statement {quote(number)}"
    known = ", ".join([*OWN, *(entry.number for entry in all_statements())])
    advice = "" if OWN or entry is not None else ", or name the file of your own lemma with --lemmas"
    raise InputError(f"{cause}; choose from {known}{advice}")


def part_of_paper(name: str) -> Any:
    """What ``ef2x.lemmas.paper`` gives."""
    parts = {
        "PR": procedures.plaut_roughgarden,
        "minimal subset": procedures.minimal_subset,
        "swap optimization": procedures.swap_optimize,
        "cut and choose": procedures.cut_and_choose,
        **NAMED_STAGES,
        **{entry.number: entry for entry in all_statements()},
    }
    if not isinstance(name, str) or name not in parts:
        raise InputError(f"the paper has no {quote(name)} to call; choose from {', '.join(map(repr, parts))}")
    return parts[name]


@contextmanager
def using(lemmas: Sequence[Statement]) -> Iterator[None]:
    """Within the block, these lemmas are found by their names, as the paper's are by their numbers."""
    before, named = dict(OWN), {lemma.number: lemma for lemma in lemmas}
    for lemma in lemmas:
        if lemma.number in (*CATALOGUE, "shift") or named[lemma.number] is not lemma:
            raise InputError(f"{place_of(lemma.body)}: the name {lemma.number} is taken by another statement")
    OWN.update(named)
    try:
        yield
    finally:
        OWN.clear()
        OWN.update(before)
