"""The public import path of ``conjecture`` and ``claim``, which ``ef2x.testing.harness`` defines."""

from ef2x.testing.harness import claim, conjecture

__all__ = ["claim", "conjecture"]
