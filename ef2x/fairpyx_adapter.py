"""ef2x as an algorithm of fairpyx. Nothing here imports that package."""

from collections.abc import Iterable, Iterator, KeysView
from typing import Any

from ef2x.api import solve
from ef2x.model.errors import InputError, quote, quote_set
from ef2x.private_apis import fairpyx_inputs


def fairpyx_algorithm(alloc: Any, explanation_logger: Any = None, *, contracts: bool = False) -> None:
    """An EF2X allocation for up to four agents: ``fairpyx.divide(ef2x.fairpyx_algorithm, valuations=...)``.

    ``alloc`` is fairpyx's ``AllocationBuilder``. An ``explanation_logger`` is told why the result is fair
    to each agent. A capacity or conflict that could restrict the result raises ``InputError``.
    """
    instance = alloc.instance
    agents = _in_order(instance.agents)
    goods = [item for item in _in_order(instance.items) if instance.item_capacity(item) != 0]
    obstacle = next(_obstacles(alloc, agents, goods), None)
    if obstacle is not None:
        raise InputError(f"ef2x gives each good to one agent, without restrictions, but {obstacle}")
    _require_all_goods(instance)
    values = {agent: {good: instance.agent_item_value(agent, good) for good in goods} for agent in agents}
    allocation = solve(values, goods=goods, contracts=contracts)
    for agent, bundle in allocation.items():
        for good in bundle:
            alloc.give(agent, good)
    if explanation_logger is not None:
        from ef2x.report.explain import explain_to

        for place, agent in enumerate(agents):
            for line in explain_to(allocation, place):
                # Without arguments, logging leaves a % in a name alone.
                explanation_logger.info(
                    line.strip(), agents=agent if isinstance(agent, int | str) else [agent]
                )


def _in_order(names: Iterable[Any]) -> list[Any]:
    """Return the names as a list. A set is sorted, so that every run gives the same allocation."""
    return sorted(names, key=repr) if isinstance(names, set | frozenset) else list(names)


def _obstacles(alloc: Any, agents: list[Any], goods: list[Any]) -> Iterator[str]:
    """Yield, in words, each constraint of the instance that could restrict the result."""
    instance = alloc.instance
    present = set(goods)
    for good in goods:
        if instance.item_capacity(good) != 1:
            yield f"the item {quote(good)} has the capacity {quote(instance.item_capacity(good))}"
        if present.intersection(instance.item_conflicts(good)) - {good}:
            yield f"the item {quote(good)} has conflicts with other items"
    # Weights, entitlements and categories exist only in some versions of fairpyx.
    weight = sum(map(instance.item_weight, goods)) if hasattr(instance, "agent_target_weight") else None
    for agent in agents:
        if instance.agent_capacity(agent) < len(goods):
            capacity = quote(instance.agent_capacity(agent))
            yield f"agent {quote(agent)} has the capacity {capacity}, for {len(goods)} items"
        if present.intersection(instance.agent_conflicts(agent)):
            yield f"agent {quote(agent)} has conflicts with items"
        if weight is not None and instance.agent_target_weight(agent) < weight:
            yield f"agent {quote(agent)} has a target weight below that of all items"
        if alloc.bundles[agent] or (goods and agent not in alloc.remaining_agent_capacities):
            yield f"agent {quote(agent)} has already been served or set aside"
    if hasattr(instance, "agent_entitlement") and len(set(map(instance.agent_entitlement, agents))) > 1:
        yield "the agents have unequal entitlements"
    if getattr(instance, "categories_capacities", None):
        yield "there are capacities for categories of items"


def _require_all_goods(instance: Any) -> None:
    """Raise if fairpyx has lost items. Unless they are listed, it takes them from the first agent's keys."""
    if not isinstance(instance.items, KeysView):
        return  # The user has listed the items.
    given, capacities = fairpyx_inputs(instance)
    if isinstance(given, dict) and not isinstance(capacities, dict):
        known = set(instance.items)
        named = (good for values in given.values() if isinstance(values, dict) for good in values)
        lost = dict.fromkeys(good for good in named if good not in known)
        if lost:
            raise InputError(
                f"fairpyx sees only the items that the first agent values, and so not {quote_set(lost)}; "
                "give her a 0 for each, or call ef2x.solve"
            )
