"""A failure in words: what went wrong on which input, what that suggests, and how to run it again."""

import shlex
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from textwrap import indent

from ef2x.corpus.domain import integer_rows
from ef2x.corpus.findings import details_of
from ef2x.formats.json.instance import write_instance
from ef2x.formats.json.saved_case import SavedCase, write_case
from ef2x.formats.json.text import format_json
from ef2x.fuzz.foreign.sandbox import MEMORY
from ef2x.fuzz.foreign.solver import TIMEOUT
from ef2x.fuzz.plan import WITH_LARGE_VALUES, Plan
from ef2x.model.display import safe_lines

_SHOWN = 1500
"""An input that takes more characters than this is left to its file."""


@dataclass
class Failure:
    """The input that stands for all the failures with one signature."""

    signature: str
    batch: int
    case: SavedCase
    shrunk: bool
    file: Path | None = None
    """None if no folder would take it. The case itself then goes into the report."""

    @property
    def is_cut_short(self) -> bool:
        """Whether more time might shrink it further."""
        return not self.shrunk or "cut_short" in self.case.failure

    @property
    def needs_large_values(self) -> bool:
        return self.signature.endswith(WITH_LARGE_VALUES) and not self.is_cut_short

    @property
    def label(self) -> str:
        """The signature as a report has it. Nobody knows whether a solver that is too slow hangs."""
        label = self.signature if self.needs_large_values else self.signature.removesuffix(WITH_LARGE_VALUES)
        return label.replace("hang", "timeout") if self.case.failure["kind"] == "hang" else label


def describe_failure(failure: Failure, plan: Plan) -> str:
    """Return a paragraph on what failed, on which input, and how to run it again."""
    about = failure.case.failure
    lines = [f"{about['kind'] if 'traceback' in about else failure.label}: {about['message']}"]
    lines += [indent(text, "  ") for text in details_of(about)]
    if failure.file is None:
        lines += ["No file could be written. Save this as one:", format_json(write_case(failure.case))]
        return safe_lines("\n".join(lines))
    shown = format_json(write_instance(failure.case.instance)["valuations"], indent="  ")
    if len(shown) <= _SHOWN:
        lines.append(f"  valuations: {shown}")
    if about["kind"] == "hang":
        lines.append("  It may hang, or only be slow. If it is slow, raise --timeout or lower --max-goods.")
    elif failure.needs_large_values and about["kind"] != "memory":
        lines.append("  It did not shrink to small values, so it is probably an overflow or rounding.")
    arguments = shlex.join([str(failure.file), *_arguments(plan)])
    lines.append(f"  To reproduce it: ef2x replay {arguments}")
    if failure.is_cut_short and plan.inputs is None:
        lines.append(f"  Shrinking was cut short. To go on: ef2x shrink {arguments}")
    elif failure.is_cut_short:
        lines.append(f"  Shrinking was cut short. To go on, give more --time, and --seed {plan.seed}")
    return safe_lines("\n".join(lines))


def _arguments(plan: Plan) -> Iterator[str]:
    """Yield the options that name the user's code, which no saved case does."""
    if plan.solver:
        yield from ("--command", plan.solver) if plan.command else ("--solver", _importable(plan.solver))
    if ":" in plan.claim.text:
        yield from ("--property", _importable(plan.claim.text))
    if plan.python:
        yield from ("--python", plan.python)


def _importable(name: str) -> str:
    """A function that cannot be imported is left for the user to fill in."""
    return "MODULE:FUNCTION" if "<" in name or "__main__:" in name else name


def lines_to_paste(failures: Iterable[Failure], plan: Plan, solver: object = None) -> Iterator[str]:
    """Yield a test of the user's solver on what failed. ``solver`` is what she passed, if not a name."""
    if not plan.solver:
        return
    inputs = [text for f in failures if len(text := repr(integer_rows(f.case.instance))) <= _SHOWN]
    if not inputs:
        return
    imports = ["from ef2x.fuzz import assert_fair", "from hypothesis.strategies import just"]
    options = [_source(plan.command or solver or plan.solver), f"property={_source(plan.notion)}"]
    for name, default in (("partial", False), ("python", None), ("memory", MEMORY)):
        if getattr(plan, name) != default:
            options.append(f"{name}={getattr(plan, name)!r}")
    if plan.seconds != TIMEOUT:
        options.append(f"timeout={plan.seconds:g}")
    test = [
        "def test_what_once_failed():",
        "    for rows in [",
        *(f"        {text}," for text in dict.fromkeys(inputs)),
        "    ]:",
        f"        assert_fair({', '.join(options)}, inputs=just(rows), examples=1)",
    ]
    yield safe_lines("\n".join(["# To keep this among your tests:", *imports, "", *test]))


def _source(thing: object) -> str:
    """Return Python for an argument. A function stands under its name, which the user has at hand."""
    if isinstance(thing, list | tuple):
        return f"[{', '.join(map(_source, thing))}]"
    if callable(thing):
        name = getattr(thing, "__name__", "")
        return name if name.isidentifier() else "YOUR_FUNCTION"
    return repr(thing)
