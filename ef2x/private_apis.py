"""Every use of a private part of another library, each with its reason and a fallback that says so."""

from typing import Any
from warnings import warn


def fairpyx_inputs(instance: Any) -> tuple[Any, Any]:
    """Return the valuations and the item capacities that a ``fairpyx.Instance`` was made from.

    fairpyx takes the items from the first agent's keys, and nothing public tells of those that it lost.
    If the attributes are gone, this warns and returns None for both.
    """
    try:
        return instance._valuations, instance._item_capacities
    except AttributeError:
        warn("this fairpyx hides its input, so items that the first agent lacks go unnoticed", stacklevel=2)
        return None, None
