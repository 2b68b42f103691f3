"""An instance together with a place in the proof: the paper's state, as plain data."""

from dataclasses import dataclass

from ef2x.model.instance import Instance
from ef2x.model.valuation import Bundle


@dataclass(frozen=True, repr=False)
class Scenario:
    """What a state file holds. With four agents, the first is the paper's agent 1."""

    instance: Instance
    partition: tuple[Bundle, ...]
    """One bundle for each agent: X1 to X4, or Section 4's three."""
    roles: tuple[int, int] | None = None
    """The positions of the agents i and j. Without them, the first pair that fits is taken."""
    second: tuple[Bundle, ...] | None = None
    """The bundles Y, which Lemmas 3.24 and 3.25 take beside the partition."""

    def __repr__(self) -> str:
        lines = ["Scenario("]
        for agent, valuation in zip(self.instance.agents, self.instance.valuations, strict=True):
            lines.append(f"    agent {agent!r}: {valuation!r}")
        lines.append(f"    partition: {[self.instance.names(bundle) for bundle in self.partition]}")
        if self.second is not None:
            lines.append(f"    second: {[self.instance.names(bundle) for bundle in self.second]}")
        if self.roles is not None:
            i, j = (self.instance.agents[role] for role in self.roles)
            lines.append(f"    roles: i = {i!r}, j = {j!r}")
        return "\n".join([*lines, ")"])
