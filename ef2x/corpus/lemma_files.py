"""Loading a researcher's file of lemmas. Only a command line names one, never a saved case."""

import linecache
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

from ef2x.contracts.source import place_of_error
from ef2x.contracts.statement import DECLARED, Statement
from ef2x.model.errors import InputError, quote
from ef2x.proof.catalogue import using


@contextmanager
def using_lemmas_in(file: Path) -> Iterator[list[Statement]]:
    """Run the file, and give its lemmas. Within the block, they and those that it imports can be named."""
    names = _run(file)
    if not names.get(DECLARED):
        raise InputError(f"{quote(str(file), 200)} declares no @statement and no @observation")
    with using(lemmas_within_reach(names)):
        yield names[DECLARED]


def _run(file: Path) -> dict[str, Any]:
    """Run the file and return its globals. Like a script, it can import the modules beside it."""
    module = sys.modules["ef2x_lemma_file"] = ModuleType("ef2x_lemma_file")
    module.__file__ = str(file)
    linecache.checkcache(str(file))
    sys.path.insert(0, str(file.resolve().parent))
    try:
        exec(compile(file.read_bytes(), str(file), "exec"), vars(module))
    except SyntaxError as error:
        raise InputError(f"{error.filename or file}, line {error.lineno}: {error.msg}") from None
    except (Exception, SystemExit) as error:
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        raise InputError(f"{place_of_error(error) or file}: {cause}") from None
    finally:
        sys.path.remove(str(file.resolve().parent))
    return vars(module)


def lemmas_within_reach(names: dict[str, Any]) -> list[Statement]:
    """The lemmas of the module with these globals, after those of the modules that it imports lemmas from."""
    modules = [names]
    for module in modules:
        for thing in module.values():
            if isinstance(thing, Statement) and not thing.in_paper:
                other = thing.body.__globals__
            elif isinstance(thing, ModuleType) and not thing.__name__.startswith("ef2x."):
                other = vars(thing)
            else:
                continue
            if DECLARED in other and not any(other is known for known in modules):
                modules.append(other)
    return [lemma for module in reversed(modules) for lemma in module.get(DECLARED, ())]
