"""A small cache that is cheap to create and to read."""

from collections.abc import Callable
from typing import Any

_LIMIT = 256
"""A step asks about the same few bundles again and again, and seldom returns to old ones."""


class Memo(dict[Any, Any]):
    """``memo[key]`` is ``function(key)``. It starts afresh when full, so memory stays flat."""

    __slots__ = ("_function",)

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._function = function

    def __missing__(self, key: Any) -> Any:
        if len(self) >= _LIMIT:
            self.clear()
        result = self[key] = self._function(key)
        return result
