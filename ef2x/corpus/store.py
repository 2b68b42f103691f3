"""Where a failure is saved, and under what name."""

import hashlib
import os
import shlex
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ef2x.contracts.violation import ContractViolation
from ef2x.corpus.false_claims import valuation_hint
from ef2x.formats.files import write_atomically
from ef2x.formats.json.saved_case import SavedCase, contract_failure, write_case
from ef2x.formats.json.text import format_json
from ef2x.model.errors import InputError, quote
from ef2x.model.instance import Instance
from ef2x.model.scenario import Scenario
from ef2x.model.valuation import Bundle
from ef2x.proof.catalogue import OWN

_LONGEST_LABEL, DIGEST_DIGITS = 30, 12
"""The parts of a file's name: short enough to read, and long enough that two contents do not share one."""


def failure_folder() -> Path:
    """Return ``EF2X_FAILURES`` if set, else a folder of this user's in the temporary directory."""
    chosen = os.environ.get("EF2X_FAILURES")
    user = os.getuid() if hasattr(os, "getuid") else "user"
    return Path(chosen) if chosen else Path(tempfile.gettempdir(), f"ef2x-failures-{user}")


def make_folder(folder: Path, mode: int = 0o777) -> Path:
    """Create the folder if it is missing, or raise ``InputError``."""
    try:
        folder.mkdir(mode, parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot create {quote(str(folder), 200)}: {error.strerror}") from None
    return folder


def save_case(case: SavedCase, folder: Path | None = None) -> Path:
    """Write the case under a name made from its contents, so that the same case is kept once."""
    text = format_json(write_case(case)) + "\n"
    folder = make_folder(failure_folder(), 0o700) if folder is None else make_folder(folder)
    label = "".join(c if c.isalnum() or c == "." else "-" for c in str(case.failure.get("kind", "case")))
    digest = hashlib.sha256(text.encode()).hexdigest()
    return write_atomically(folder / f"{label[:_LONGEST_LABEL]}-{digest[:DIGEST_DIGITS]}.json", text)


def replay_command(file: Path, statement: str | None = None) -> str:
    """Return the shell command that runs this saved case again. A researcher's statement needs her file."""
    lemmas = ["--lemmas", OWN[statement].body.__code__.co_filename] if statement and statement in OWN else []
    return shlex.join(["ef2x", "replay", str(file), *lemmas])


@contextmanager
def saving_violations(
    subject: Instance | Scenario,
    start: tuple[Bundle, ...] | None = None,
    statement: str | None = None,
    without: str | None = None,
) -> Iterator[None]:
    """If the block raises a ``ContractViolation``, save its input and tell the error how to replay it."""
    try:
        yield
    except ContractViolation as violation:
        if isinstance(subject, Instance) and start is not None:
            subject = Scenario(subject, start)
        case = SavedCase(subject, statement, contract_failure(violation), without=without)
        try:
            violation.case = write_case(case)
            violation.file = save_case(case)
            violation.advice = f"\n  To reproduce it: {replay_command(violation.file, statement)}"
        except InputError as error:
            violation.advice = f"\n  The case could not be saved: {error}"
        if hint := valuation_hint(case.instance):
            violation.advice += f"\n  {hint}"
        raise
