"""Campaigns: running a solver on many generated inputs, and reporting each kind of failure once, shrunk.

Read ``plan.py`` first, then ``batch.py``, which runs a hundred inputs from ``inputs.py``. ``assert_fair``
runs batches in the user's own process. For ``ef2x fuzz``, ``campaign.py`` deals them to ``workers.py`` and
gathers ``results.py``. ``foreign/`` runs a user's solver.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ef2x.fuzz.assertion import assert_fair

__all__ = ["assert_fair"]


def __getattr__(name: str) -> Any:
    # Importing any module of this package runs this file, and must not load numpy and Hypothesis.
    if name == "assert_fair":
        from ef2x.fuzz.assertion import assert_fair

        return assert_fair
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
