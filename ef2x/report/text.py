"""Results as text for a terminal."""

from collections.abc import Mapping, Sequence

from ef2x.fairness.verdict import Verdict
from ef2x.model.allocation import Allocation, Step
from ef2x.model.display import counted, show_names, show_number, table
from ef2x.model.errors import quote
from ef2x.model.instance import Instance
from ef2x.model.valuation import Name

_START_AND_STOP = {
    ("start", "given"): "The run begins from the given partition.",
    ("start", "greedy"): "The run begins from a quick division that is not yet fair.",
    ("start", "already-fair"): (
        "The quick starting division was fair as it stood, so the proof took no step. "
        "With two to four agents, --method proof follows the whole proof."
    ),
    ("stop", "matching-exists"): "The bundles can already be handed out fairly, so the run stops early.",
}
_GOODS_IN_A_TRACE = 8
"""The goods named in each bundle, so that four bundles fit side by side."""
_NAMES_READ = 4
"""The agents and the goods that are named in the account of what was read. All that is left out is named."""


def what_was_read(instance: Instance) -> str:
    """One line from which a person sees at once whether her file was understood."""

    def some(names: Sequence[Name], kind: str) -> str:
        if not names:
            return counted(0, kind)
        first = ", ".join(quote(name, 30) for name in names[:_NAMES_READ])
        more = ", ..." if len(names) > _NAMES_READ else ""
        return f"{counted(len(names), kind)} ({first}{more})"

    read = f"read {some(instance.agents, 'agent')} and {some(instance.goods, 'good')}"
    return f"{read}; left out {show_names(instance.left_out)}" if instance.left_out else read


def how_it_was_made(allocation: Allocation) -> str:
    """Return a clause that names the method and counts its steps."""
    steps = counted(allocation.steps, "step") if allocation.steps else "no step"
    search = ", and then searched" if allocation.method == "best" else ""
    return f"the method {allocation.method} took {steps} of the paper{search}"


def what_was_shown(allocation: Allocation) -> list[str]:
    """Return sentences on what the method best proved and left open; none for another method."""
    clauses = list(allocation.shown)
    if allocation.optimal:
        clauses.append("this is proved optimal")
    elif allocation.optimal is not None:
        clauses.append("the search ended early; --time gives it longer")
    return [f"{text[0].upper()}{text[1:]}." for text in clauses]


def describe_step(step: Step) -> str | None:
    """Return a sentence for a step that starts or stops a run, and None for a statement of the paper."""
    return _START_AND_STOP.get((step.statement, step.case))


def fairness_line(verdicts: Mapping[str, Verdict]) -> str:
    """Return a line such as ``EF: no   EF1: yes``."""
    return "   ".join(f"{verdict.notion}: {'yes' if verdict else 'no'}" for verdict in verdicts.values())


def trace_table(steps: Sequence[Step]) -> str:
    """One row a step. The bundles are the paper's X1, X2 and so on, which have no owners yet."""
    count = max((len(step.partition) for step in steps), default=0)
    headers = ["Step", "Statement", "Case", "Stage", "Potential", *bundle_labels(count)]
    rows = [
        [number, step.statement, step.case, step.stage, show_number(step.potential)]
        + [show_names(bundle, _GOODS_IN_A_TRACE) if bundle else "-" for bundle in step.partition]
        for number, step in enumerate(steps)
    ]
    return "\n".join([table(rows, headers), *filter(None, map(describe_step, steps))])


def bundle_labels(count: int) -> list[str]:
    """Return the paper's names for so many bundles: X1, X2 and so on."""
    return [f"X{place + 1}" for place in range(count)]
