"""Campaigns, shrinking, the corpus and the pytest plugin."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ef2x.fuzz.assertion import assert_fair

__all__ = ["assert_fair"]


def __getattr__(name: str) -> Any:
    # The plugin brings this package into every pytest run, which must not pay for numpy and Hypothesis.
    if name == "assert_fair":
        from ef2x.fuzz.assertion import assert_fair

        return assert_fair
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
