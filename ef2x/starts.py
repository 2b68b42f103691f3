"""Quick divisions to begin from. The paper allows any starting partition, and a good one saves steps."""

from ef2x.model.instance import Instance
from ef2x.model.valuation import Bundle


def dealt_in_turn(agents: int, goods: int) -> tuple[Bundle, ...]:
    """Good number p goes to bundle p mod ``agents``."""
    return tuple(frozenset(range(agent, goods, agents)) for agent in range(agents))


def greedy_start(instance: Instance) -> tuple[Bundle, ...]:
    """A bundle for each agent, often EF2X already."""
    return dealt_in_turn(len(instance.agents), len(instance.goods))
