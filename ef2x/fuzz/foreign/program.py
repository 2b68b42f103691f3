"""A solver that is a program: it reads the rows as a line of JSON, and writes the bundles as another.

``Program`` stands in for a Python function in the sandbox's child. The program's process joins that child's
session, so the same timeout, memory cap and clean-up hold for it.
"""

import json
import mmap
import os
import selectors
import signal
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ef2x.corpus.domain import Rows
from ef2x.fuzz.foreign.host import Replying
from ef2x.model.errors import InputError, quote

_KEPT_BYTES = 2000
"""How much of the end of its standard error a report shows."""
_LONGEST_ANSWER = 10**6
_ONLY_THE_ANSWER = (
    "Standard output is for the answer alone, as one line of JSON. Print a banner or a log to standard error"
)


def how_it_ended(status: int) -> str:
    """Return a process's exit status in words."""
    return f"signal {-status} ({signal.strsignal(-status)})" if status < 0 else f"exit status {status:d}"


class Program:
    """Calling it asks the program about one input. With ``ends_input``, its input ends after that line."""

    def __init__(self, command: Sequence[str], *, ends_input: bool = False) -> None:
        if not command or not all(
            isinstance(word, str | os.PathLike) and "\0" not in str(word) for word in command
        ):
            raise InputError(f"a command is a program and its arguments, as text; not {quote(command)}")
        self.command, self._ends_input = list(map(os.fspath, command)), ends_input
        self._errors = mmap.mmap(-1, _KEPT_BYTES)
        """Shared with the process that forked this one, which reads it after a hang."""
        self._process: subprocess.Popen[bytes] | None = None
        self._unread, self._answers = b"", 0

    def standard_error(self) -> str:
        """Return the end of what the program wrote there during the last call."""
        return self._errors[:].lstrip(b"\0").decode(errors="replace").strip()

    def __call__(self, rows: Rows) -> Any:
        self._errors[:] = bytes(_KEPT_BYTES)
        request = json.dumps(rows, separators=(",", ":")).encode() + b"\n"
        while (line := self._exchange(request)) is None:
            status, answers = self._end(), self._answers
            # A program may exit after each answer, which shows only when it is sent the next line.
            if status or not answers:
                when = "after its last answer, or on this input" if answers else "without an answer"
                raise Replying({"crashed": f"its process ended with {how_it_ended(status)} {when}"})
        self._answers += 1
        chatter = self._unread.strip()
        try:
            answer = json.loads(line)
        except (ValueError, RecursionError):
            chatter = line
        if chatter:
            self._end(kill=True)
            text = quote(chatter.decode(errors="replace"), 200)
            raise Replying({"chatter": f"the program printed {text}. {_ONLY_THE_ANSWER}"})
        return answer

    def _exchange(self, request: bytes) -> bytes | None:
        """Send the request, and return the next line that is not blank. None if the output ends first."""
        if self._process is None:
            pipe = subprocess.PIPE
            try:
                self._process = subprocess.Popen(
                    self.command, stdin=pipe, stdout=pipe, stderr=pipe, bufsize=0
                )
            except OSError as error:
                raise Replying({"refused": f"{error.strerror}"}) from None
            self._unread, self._answers = b"", 0
        process: Any = self._process
        os.set_blocking(process.stdin.fileno(), False)
        with selectors.DefaultSelector() as selector:
            selector.register(process.stdin, selectors.EVENT_WRITE)
            selector.register(process.stderr, selectors.EVENT_READ)
            selector.register(process.stdout, selectors.EVENT_READ)
            while b"\n" not in self._unread.lstrip() and len(self._unread) < _LONGEST_ANSWER:
                ready = [key.fileobj for key, _ in selector.select()]
                if process.stdin in ready and not (request := self._write(process.stdin, request)):
                    selector.unregister(process.stdin)
                    if self._ends_input:
                        process.stdin.close()
                if process.stderr in ready:
                    if not self._keep_errors(process.stderr):
                        selector.unregister(process.stderr)
                elif process.stdout in ready:
                    if not (chunk := process.stdout.read(1 << 16)):
                        break
                    self._unread += chunk
        line, _, self._unread = self._unread.lstrip().partition(b"\n")
        return line.strip() or None

    def _write(self, stream: Any, data: bytes) -> bytes:
        """Write what the pipe takes, and return the rest. A program that is gone shows in its output."""
        try:
            return data[stream.write(data) or 0 :]
        except OSError:
            return b""

    def _keep_errors(self, stream: Any) -> bool:
        chunk = stream.read(1 << 16) or b""
        self._errors[:] = (self._errors[:] + chunk)[-_KEPT_BYTES:]
        return bool(chunk)

    def _end(self, *, kill: bool = False) -> int:
        """Wait for the program's end, and return its exit status."""
        process: Any
        process, self._process = self._process, None
        if kill:
            process.kill()
        process.stdin.close()
        status: int = process.wait()
        # A subprocess of the program's may hold this pipe open.
        os.set_blocking(process.stderr.fileno(), False)
        with suppress(OSError):
            self._keep_errors(process.stderr)
        process.stdout.close()
        process.stderr.close()
        return status
