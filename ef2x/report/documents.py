"""Results as the JSON documents and CSV tables that the commands print."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from typing import Any

from ef2x.fairness.notions import Notion
from ef2x.fairness.verdict import Verdict
from ef2x.formats.csv_text import spreadsheet_number, spreadsheet_text, write_csv
from ef2x.formats.json.text import json_number
from ef2x.model.allocation import Allocation, Step, own_values
from ef2x.model.instance import Instance

_NUMBERS = ("own_value", "other_value", "fraction", "value_with_added", "value_without_dropped")
"""The fields of violations that hold a number. The others hold a name, goods or bundles."""


def allocation_document(
    allocation: Allocation, verdicts: Mapping[str, Verdict], picked: Sequence[str] = ()
) -> dict[str, Any]:
    """Return the JSON document of ``ef2x solve``.

    ``picked`` holds ``agents`` or ``goods`` if only some of the file's were divided.
    """
    instance = allocation.instance
    values = own_values(allocation)
    document: dict[str, Any] = {
        "allocation": {str(agent): goods for agent, goods in allocation.items()},
        "values": {str(agent): json_number(value) for agent, value in zip(allocation, values, strict=True)},
        "fairness": {key: verdict.holds for key, verdict in verdicts.items()},
    }
    if allocation.method:
        document |= {"method": allocation.method, "steps": allocation.steps}
    if allocation.optimal is not None:
        gap = None if allocation.gap is None else float(allocation.gap)
        document |= {"optimal": allocation.optimal, "gap": gap, "shown": list(allocation.shown)}
    if picked:
        document["selection"] = {kind: getattr(instance, kind) for kind in picked}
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
            "partition": step.partition,
            "potential": json_number(step.potential),
        }
        for step in steps
    ]


def verdict_document(verdict: Verdict) -> dict[str, Any]:
    """Return the verdict as ``ef2x check --json`` prints it."""
    violations = [
        {field: json_number(value) if field in _NUMBERS else value for field, value in vars(each).items()}
        for each in verdict.violations
    ]
    document = {"holds": verdict.holds, "notion": verdict.notion, "violations": violations}
    return document | {"note": verdict.note} if verdict.note else document


def verdict_csv(verdict: Verdict, notion: Notion, chores: bool) -> str:
    """Return a row for each violation. The columns depend on the notion, and on whether there are chores."""

    def cell(field: str, value: Any) -> str:
        if field in _NUMBERS:
            return spreadsheet_number(value)
        if value is None or value == ():
            return ""
        if field in ("partition", "allocation"):
            value = tuple("{" + ", ".join(map(str, goods)) + "}" for goods in value)
        return spreadsheet_text(", ".join(map(str, value)) if isinstance(value, tuple) else value)

    columns = [field.name for field in fields(notion.violation_class(chores))]
    return write_csv([columns, *([cell(c, getattr(v, c)) for c in columns] for v in verdict.violations)])
