"""The error for bad input, and how users' text is shown inside messages."""

from collections.abc import Iterable
from itertools import islice


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the place."""


class ReadingWarning(UserWarning):
    """Part of a file or a frame was left out, or its numbers may not be values."""


def quote(thing: object, limit: int = 60) -> str:
    """A user's name or value for a message: quoted, escaped and cut to a readable length."""
    if isinstance(thing, int) and thing.bit_length() > 4 * limit:
        return f"a number of {thing.bit_length()} bits"
    try:
        text = repr(thing)
    except ValueError:
        return "a very long number"
    return text if len(text) <= limit else text[: limit - 3] + "..."


def quote_set(things: Iterable[object], limit: int = 12) -> str:
    """A set of names for a message, cut after ``limit`` of them."""
    first = [quote(thing) for thing in islice(things, limit + 1)]
    if len(first) > limit:
        first[limit] = "..."
    return "{" + ", ".join(first) + "}"
