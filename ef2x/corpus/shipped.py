"""The saved cases that ship with ef2x, and which cases of the proof they and other runs cover.

They are repaired failures and witnesses. A witness is an input on which a statement enters a named case.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path

from ef2x.contracts.statement import Statement
from ef2x.formats.json.saved_case import SavedCase, load_case
from ef2x.proof.catalogue import all_statements

CaseId = tuple[str, str]
"""A statement's number and the name of one of its cases."""


def corpus_folder() -> Path:
    return Path(str(files("ef2x.properties")), "corpus")


def corpus_files() -> list[Path]:
    return sorted(corpus_folder().glob("*.json"))


@cache
def witnesses() -> dict[Path, SavedCase]:
    """Return the files ``witness-*.json``, each of which runs a statement through the cases it lists."""
    paths = (path for path in corpus_files() if path.name.startswith("witness-"))
    return {path: load_case(path) for path in paths}


@dataclass(frozen=True)
class CaseStatus:
    """Whether one case of a statement is known to occur."""

    statement: str
    case: str
    status: str
    """``witnessed``, ``unreachable`` or ``open``."""
    description: str
    evidence: str
    """The witness's file name, or the reason why the case cannot occur."""


def case_statuses(statements: Sequence[Statement] = (), drawn: Collection[CaseId] = ()) -> list[CaseStatus]:
    """Return the status of each case of these statements, or of the paper's.

    ``drawn`` are cases that random states have entered. They count as witnessed, without a file.
    """
    files = {
        (saved.statement, name): path.name for path, saved in witnesses().items() for name in saved.witnesses
    }
    files |= dict.fromkeys(drawn, "a drawn state")
    statuses = []
    for statement in statements or all_statements():
        for name, description in statement.cases.items():
            reason, file = statement.unreachable.get(name), files.get((statement.number, name))
            if reason:
                status, evidence = "unreachable", reason
            elif file:
                status, evidence = "witnessed", file
            else:
                status, evidence = "open", ""
            statuses.append(CaseStatus(statement.number, name, status, description, evidence))
    return statuses


def reachable_cases() -> list[CaseId]:
    """Return every case that is not declared unreachable."""
    return [(s.number, name) for s in all_statements() for name in s.cases if name not in s.unreachable]


def coverage_rows(hits: Mapping[CaseId, int]) -> list[tuple[str, int, str, str]]:
    """Return for each statement its number, its hits, its cases hit (as "3/4") and the names of the rest."""
    rows = []
    for statement in all_statements():
        reachable = [case for case in statement.cases if case not in statement.unreachable]
        counts = {case: hits.get((statement.number, case), 0) for case in reachable}
        missed = [case for case, count in counts.items() if not count]
        share = f"{len(counts) - len(missed)}/{len(counts)}"
        rows.append((statement.number, sum(counts.values()), share, " ".join(missed)))
    return rows
