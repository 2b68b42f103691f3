"""The interesting inputs: a bounded store that guides mutation and outlives the campaign."""

import json
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from random import Random

from ef2x.corpus.shipped import reachable_cases, witnesses
from ef2x.formats.files import write_atomically
from ef2x.formats.json.saved_case import SavedCase
from ef2x.fuzz.plan import LONG_RUN, BatchResult, Entry, Plan, from_line, to_line
from ef2x.model.errors import InputError
from ef2x.model.functions import Function
from ef2x.model.scenario import Scenario

_PER_CASE, _LONG_RUNS = 3, 12
"""The inputs kept for a case, and of the longest runs: some variety, in a file that stays small."""
_RARE = 30
"""For how many of the least reached cases a worker sends examples back. More would only cost time."""
_PARENTS = 6
"""The inputs that a batch mutates: few, so that each gets a walk of several steps."""
_LONG_RUN_EVERY = 4
"""One batch in so many mutates a long run too, whose mutants cost as much as dozens of other examples."""
_STARTS_KEPT = 20
"""The latest seeds whose campaigns can be repeated exactly. Each costs a file."""
_LONGEST_LINE = 5000
"""Without a limit on an input's characters, mutation of mutants would let the values grow without end."""


def can_mutate(case: SavedCase) -> bool:
    """Return whether the case has a partition, and no valuation that is only a function's saved answers."""
    if not isinstance(case.subject, Scenario) or (case.statement and case.subject.roles is None):
        return False
    return not any(isinstance(valuation, Function) for valuation in case.instance.valuations)


class Pool:
    """For our solver, inputs by the rare case they reach. For a user's, its earlier failures."""

    def __init__(self, plan: Plan, folder: Path) -> None:
        self._plan, self._folder = plan, folder
        self._latest = folder / f"{plan.pool_name}.jsonl"
        self._entries: dict[str, list[tuple[int, str]]] = {}
        """For each tag, the steps and the line of each input."""
        self._hits: Counter[str] = Counter()
        self._cases: list[str] = []
        self._witnesses: dict[str, list[str]] = {}
        if plan.solver:
            return
        self._cases = [" ".join(case) for case in reachable_cases()]
        for case in witnesses().values():
            if can_mutate(case) and plan.agents in (None, len(case.instance.agents)):
                line = to_line(SavedCase(case.subject, case.statement))
                for name in case.witnesses:
                    self._witnesses.setdefault(f"{case.statement} {name}", []).append(line)

    def __len__(self) -> int:
        return sum(map(len, self._entries.values()))

    def load(self) -> None:
        """Start from the last campaign's inputs, or from those that this seed started from before."""
        start = self._folder / f"{self._plan.pool_name}-seed-{self._plan.seed}.jsonl"
        source = start if start.exists() else self._latest
        with suppress(OSError):
            self.add(_readable(source.read_text(encoding="utf-8", errors="replace").splitlines()))
        self._write(start)
        with suppress(OSError):
            starts = sorted(
                self._folder.glob(f"{self._plan.pool_name}-seed-*"), key=lambda p: p.stat().st_mtime
            )
            for old in starts[:-_STARTS_KEPT]:
                old.unlink()

    def save(self) -> None:
        """Write the inputs to the file that the next campaign starts from."""
        self._write(self._latest)

    def add(self, entries: Iterable[Entry]) -> None:
        """Keep the latest few inputs of each tag, and the longest of the long runs."""
        for tag, steps, line in entries:
            if len(line) > _LONGEST_LINE:
                continue
            kept = self._entries.setdefault(tag, [])
            if (steps, line) not in kept:
                kept.append((steps, line))
            if tag == LONG_RUN:
                kept.sort(key=lambda run: run[0])
                del kept[:-_LONG_RUNS]
            else:
                del kept[:-_PER_CASE]

    def learn(self, result: BatchResult) -> None:
        """Count the cases that a batch reached, and keep its interesting inputs."""
        self._hits.update({" ".join(case): count for case, count in result.cases.items()})
        self.add(result.kept)

    def rare(self) -> list[str]:
        """Return the cases that have no input yet, and the least often reached of the others."""
        have = sorted(self._with_inputs(), key=self._hits.__getitem__)
        return [case for case in self._cases if case not in have] + have[:_RARE]

    def parents(self, batch: int) -> list[str]:
        """Return the inputs that a batch starts from: mostly of rare cases, or a user's earlier failures."""
        if self._plan.solver:
            return [line for tag in self._entries for line in self._lines(tag)] if batch == 0 else []
        random = Random(self._plan.batch_seed(batch, "parents"))
        tags = self._with_inputs()
        weights = [1 / (1 + self._hits[tag]) for tag in tags]
        chosen = random.choices(tags, weights, k=_PARENTS) if tags else []
        if LONG_RUN in self._entries and batch % _LONG_RUN_EVERY == 0:
            chosen.append(LONG_RUN)
        return [random.choice(self._lines(tag)) for tag in chosen]

    def _lines(self, tag: str) -> list[str]:
        return [line for _, line in self._entries.get(tag, ())] + self._witnesses.get(tag, [])

    def _with_inputs(self) -> list[str]:
        return [case for case in self._cases if case in self._entries or case in self._witnesses]

    def _write(self, path: Path) -> None:
        with suppress(OSError):
            self._folder.mkdir(exist_ok=True)
        lines = []
        for tag, kept in self._entries.items():
            lines += [f"[{json.dumps(tag)}, {steps}, {line}]\n" for steps, line in kept]
        write_atomically(path, "".join(lines))


def _readable(lines: list[str]) -> Iterable[Entry]:
    """Yield a file's entries. It is only a head start, so a damaged line or a newer format is left out."""
    for line in lines:
        with suppress(InputError, ValueError, TypeError, RecursionError):
            tag, steps, document = json.loads(line)
            from_line(json.dumps(document))
            yield str(tag), int(steps), json.dumps(document)
