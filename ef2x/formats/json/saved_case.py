"""A saved case: one input, what to run on it, and what went wrong. It never names code to run."""

import platform
from dataclasses import dataclass, field
from typing import Any

from ef2x.formats.files import Source, naming_in_errors
from ef2x.formats.json.instance import FORMAT, read_instance, read_scenario, write_instance, write_placement
from ef2x.formats.json.text import read_json_file
from ef2x.model.errors import ContractViolation, InputError, quote
from ef2x.model.instance import Instance, Scenario
from ef2x.version import VERSION


def _versions() -> dict[str, str]:
    return {"ef2x": VERSION, "python": platform.python_version()}


@dataclass(frozen=True)
class SavedCase:
    """An input that is kept because it failed, or because it reaches a case of a statement."""

    subject: Instance | Scenario
    """An instance to solve, or a scenario: a state for ``statement``, else a start for the solver."""
    statement: str | None = None
    failure: dict[str, Any] = field(default_factory=dict)
    """What failed, with at least ``kind`` and ``message``. Empty for a witness."""
    witnesses: tuple[str, ...] = ()
    """The cases of ``statement`` that this input goes through."""
    versions: dict[str, str] = field(default_factory=_versions)
    without: str | None = None
    """``statement`` runs without the clauses of its hypothesis that contain this text."""

    @property
    def instance(self) -> Instance:
        return self.subject.instance if isinstance(self.subject, Scenario) else self.subject


def write_case(case: SavedCase) -> dict[str, Any]:
    """Return the JSON document for a case."""
    about = {"statement": case.statement, "witnesses": list(case.witnesses), "failure": case.failure}
    document: dict[str, Any] = {"format": FORMAT}
    document |= {key: value for key, value in about.items() if value}
    if case.without is not None:
        document["without"] = case.without
    document |= write_instance(case.instance)
    if isinstance(case.subject, Scenario):
        document |= write_placement(case.subject)
    return document | {"versions": case.versions}


def read_case(document: Any) -> SavedCase:
    """Return the case in a parsed JSON document."""
    if not isinstance(document, dict):
        raise InputError("a saved case must be a JSON object")
    is_state = "partition" in document and "valuations" in document
    subject = read_scenario(document) if is_state else read_instance(document)
    kinds = {"statement": str, "without": str, "failure": dict, "witnesses": list, "versions": dict}
    for key, kind in kinds.items():
        if key in document and not isinstance(document[key], kind):
            raise InputError(f'"{key}" cannot be {quote(document[key])}')
    if "statement" in document and not is_state:
        raise InputError('a case with a "statement" needs a "partition"')
    if "without" in document and "statement" not in document:
        raise InputError('a case with "without" needs a "statement"')
    about = {key: document[key] for key in kinds if key in document}
    about["witnesses"] = tuple(map(str, about.get("witnesses", ())))
    about.setdefault("versions", {})
    return SavedCase(subject, **about)


def load_case(source: Source) -> SavedCase:
    """The saved case in a file. An error names the file."""
    document = read_json_file(source)
    with naming_in_errors(source):
        return read_case(document)


def contract_failure(violation: ContractViolation) -> dict[str, Any]:
    """The ``failure`` of a case that broke a contract."""
    return {"kind": "contract", "statement": violation.statement, "message": violation.clause}
