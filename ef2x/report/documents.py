"""Results as the JSON documents and CSV tables that the commands print."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from typing import Any

from ef2x.fairness.notions import Notion
from ef2x.fairness.verdict import Verdict, Violation
from ef2x.formats.csv_text import spreadsheet_number, spreadsheet_text, write_csv
from ef2x.formats.json.text import json_number
from ef2x.model.allocation import Allocation, Step
from ef2x.model.instance import Instance
from ef2x.model.valuation import Name

# The fields of violations, by what they hold. The others name an agent.
_NUMBERS = ("own_value", "other_value", "fraction", "value_with_added", "value_without_dropped")
_GOODS = ("removed", "added", "dropped")
_BUNDLES = ("partition", "allocation")


def _name(name: Name) -> str | int:
    return name if isinstance(name, int) else str(name)


def _names(names: Iterable[Name]) -> list[str | int]:
    return list(map(_name, names))


def allocation_document(
    allocation: Allocation, verdicts: Mapping[str, Verdict], picked: Sequence[str] = ()
) -> dict[str, Any]:
    """Return the JSON document of ``ef2x solve``.

    ``picked`` holds ``agents`` or ``goods`` if only some of the file's were divided.
    """
    instance = allocation.instance
    values = (v.value(bundle) for v, bundle in zip(instance.valuations, allocation.bundles, strict=True))
    document: dict[str, Any] = {
        "allocation": {str(agent): _names(goods) for agent, goods in allocation.items()},
        "values": {str(agent): json_number(value) for agent, value in zip(allocation, values, strict=True)},
        "fairness": {key: verdict.holds for key, verdict in verdicts.items()},
    }
    if allocation.method:
        document |= {"method": allocation.method, "steps": allocation.steps}
    if allocation.optimal is not None:
        gap = None if allocation.gap is None else float(allocation.gap)
        document |= {"optimal": allocation.optimal, "gap": gap, "shown": list(allocation.shown)}
    if picked:
        document["selection"] = {kind: _names(getattr(instance, kind)) for kind in picked}
    return document | reading_document(instance)


def reading_document(instance: Instance) -> dict[str, Any]:
    """What was left out of the input and what was assumed about it. A clean input adds no key."""
    account = {"left_out": list(instance.left_out), "notes": list(instance.notes)}
    return {key: texts for key, texts in account.items() if texts}


def trace_document(steps: Iterable[Step]) -> list[dict[str, Any]]:
    """Return the steps as ``--trace --json`` prints them."""
    return [
        {
            "statement": step.statement,
            "case": step.case,
            "stage": step.stage,
            "partition": list(map(_names, step.partition)),
            "potential": json_number(step.potential),
        }
        for step in steps
    ]


def verdict_document(verdict: Verdict) -> dict[str, Any]:
    """Return the verdict as ``ef2x check --json`` prints it."""
    violations = list(map(_violation_document, verdict.violations))
    document = {"holds": verdict.holds, "notion": verdict.notion, "violations": violations}
    return document | {"note": verdict.note} if verdict.note else document


def _violation_document(violation: Violation) -> dict[str, Any]:
    def plain(field: str, value: Any) -> Any:
        if field in _NUMBERS:
            return json_number(value)
        if field in _BUNDLES:
            return list(map(_names, value))
        if field in _GOODS:
            return _names(value)
        return None if value is None else _name(value)

    return {field: plain(field, value) for field, value in vars(violation).items()}


def verdict_csv(verdict: Verdict, notion: Notion, chores: bool) -> str:
    """A row for each violation. The columns depend on the notion, and on whether there are chores."""

    def cell(field: str, value: Any) -> str:
        if field in _NUMBERS:
            return spreadsheet_number(value)
        if field in _BUNDLES:
            return spreadsheet_text(", ".join("{" + ", ".join(map(str, goods)) + "}" for goods in value))
        if value is None or value == ():
            return ""
        return spreadsheet_text(", ".join(map(str, value)) if field in _GOODS else value)

    columns = [field.name for field in fields(notion.violation_class(chores))]
    return write_csv([columns, *([cell(c, getattr(v, c)) for c in columns] for v in verdict.violations)])
