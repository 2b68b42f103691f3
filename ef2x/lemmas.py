"""What a lemma is written with, be it the paper's or your own. docs/lemmas.md explains each name."""

from importlib import import_module
from typing import Any

from ef2x.agents.truth import every, exists, for_all, no, size, some
from ef2x.contracts.clauses import same_goods
from ef2x.contracts.measures import GROWS, SHRINKS, advances, rises
from ef2x.contracts.outcomes import Outcome
from ef2x.contracts.state import Loop, State
from ef2x.contracts.statement import observation, statement
from ef2x.model.valuation import EMPTY

__all__ = [
    "EMPTY",
    "GROWS",
    "SHRINKS",
    "Loop",
    "Outcome",
    "State",
    "advances",
    "every",
    "exists",
    "for_all",
    "no",
    "observation",
    "paper",
    "rises",
    "same_goods",
    "size",
    "some",
    "statement",
]


def paper(name: str) -> Any:
    """One of the paper's statements ("3.40"), procedures ("PR") or stages ("B2"), to use in a lemma.

    >>> paper("3.19").title
    'from any partition, by PR for agent 1'
    """
    # The paper is written with this module, so it can only be loaded after it.
    return import_module("ef2x.proof.catalogue").part_of_paper(name)
