"""Writing a file so that it is either whole or untouched."""

import os
from contextlib import suppress
from pathlib import Path

from ef2x.model.errors import InputError, quote


def write_atomically(path: str | os.PathLike[str], text: str) -> Path:
    """Write beside ``path``, flush to disk, then rename. A failure leaves the old file as it was."""
    target = Path(path)
    draft = target.with_name(f".{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "x", encoding="utf-8", errors="backslashreplace", newline="") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise InputError(f"cannot write {quote(str(target), 200)}: {error.strerror}") from None
    finally:
        with suppress(OSError):
            draft.unlink()
    return target
