"""The paper's numbered claims, and looking them up by their printed numbers."""

from ef2x.contracts.statement import CATALOGUE, Fact, Statement
from ef2x.model.errors import InputError, quote
from ef2x.proof import flow  # noqa: F401  (importing it fills the catalogue)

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
    entry = CATALOGUE.get(number)
    if isinstance(entry, Statement):
        return entry
    cause = (
        f"there is no statement {quote(number)}"
        if entry is None
        else f"{number} constructs no state of the proof"
    )
    raise InputError(f"{cause}; choose from {', '.join(entry.number for entry in all_statements())}")
