"""Instance files and state files, as JSON documents."""

from collections.abc import Sequence
from typing import Any

from ef2x.formats.json_valuation import read_valuation, write_valuation
from ef2x.model.errors import InputError, quote
from ef2x.model.instance import Instance, make_instance
from ef2x.model.scenario import Scenario
from ef2x.model.valuation import Name, as_list

FORMAT = 1
"""The newest version of the JSON formats. A file without the key ``"format"`` is of version 1."""


def require_known_format(document: dict[str, Any]) -> None:
    version = document.get("format", 1)
    if type(version) is not int or version < 1:
        raise InputError(f'"format" must be a version number, not {quote(version)}')
    if version > FORMAT:
        raise InputError(
            f"the file has format version {version}, and this ef2x reads up to {FORMAT}; upgrade ef2x"
        )


def read_instance(document: Any) -> Instance:
    """``{"valuations": ...}`` with optional ``"goods"``, or the valuations alone."""
    goods = None
    if isinstance(document, dict) and ("valuations" in document or type(document.get("format")) is int):
        require_known_format(document)
        if "valuations" not in document:
            raise InputError('the key "valuations" is missing')
        document, goods = document["valuations"], document.get("goods")
    given = document if isinstance(document, dict) else dict(enumerate(as_list(document, '"valuations"')))
    valuations = {}
    for agent, entry in given.items():
        try:
            valuations[agent] = read_valuation(entry)
        except InputError as error:
            raise InputError(f"agent {quote(agent)}, {error}") from None
    return make_instance(valuations, goods)


def file_names(names: Sequence[Name]) -> Sequence[str] | Sequence[int]:
    """The names that a file uses: positions if that is what they are, else text if that keeps them apart."""
    texts = [str(name) for name in names]
    by_position = all(type(name) is int and name == position for position, name in enumerate(names))
    return range(len(names)) if by_position or len(set(texts)) < len(texts) else texts


def write_instance(instance: Instance) -> dict[str, Any]:
    agents, goods = file_names(instance.agents), file_names(instance.goods)
    rows = [write_valuation(valuation, goods) for valuation in instance.valuations]
    document = {"valuations": rows if isinstance(agents, range) else dict(zip(agents, rows, strict=True))}
    bare = all(isinstance(row, list) or not isinstance(row.get("type"), str) for row in rows)
    return document if bare else {"goods": list(goods), **document}


def read_scenario(document: Any) -> Scenario:
    """A state: an instance with ``"partition"``, and perhaps ``"roles"`` and ``"second"``."""
    if not isinstance(document, dict) or "partition" not in document or "valuations" not in document:
        raise InputError('a state needs the keys "valuations" and "partition"')
    instance = read_instance(document)
    # Lemma 3.23 takes bundles that leave goods out; each statement's hypothesis says what it needs.
    partition = instance.bundles(document["partition"], '"partition"', complete=False)
    second = document.get("second")
    if second is not None:
        second = instance.bundles(second, '"second"', complete=False)
    return Scenario(instance, partition, _read_roles(document.get("roles"), instance), second)


def _read_roles(roles: Any, instance: Instance) -> tuple[int, int] | None:
    if roles is None or roles == {}:
        return None
    if not isinstance(roles, dict) or not set(roles) <= {"i", "j", "u"}:
        raise InputError(f'"roles" must be {{"i": agent, "j": agent}}, not {quote(roles)}')
    names = [str(agent) for agent in instance.agents]
    found = {}
    for role, agent in roles.items():
        if str(agent) not in names:
            raise InputError(f'"roles" gives {role} to the unknown agent {quote(agent)}')
        found[role] = names.index(str(agent))
    free = [agent for agent in range(len(names))[-3:] if agent not in found.values()]
    if len(free) + len(found) < 3:
        raise InputError('"roles" needs three distinct agents other than agent 1 to choose from')
    return found["i"] if "i" in found else free.pop(0), found["j"] if "j" in found else free.pop(0)


def write_placement(scenario: Scenario) -> dict[str, Any]:
    """The keys that a state adds to an instance."""
    agents, goods = file_names(scenario.instance.agents), file_names(scenario.instance.goods)
    document: dict[str, Any] = {"partition": [[goods[g] for g in sorted(S)] for S in scenario.partition]}
    if scenario.roles is not None:
        document["roles"] = {"i": agents[scenario.roles[0]], "j": agents[scenario.roles[1]]}
    if scenario.second is not None:
        document["second"] = [[goods[g] for g in sorted(S)] for S in scenario.second]
    return document


def write_scenario(scenario: Scenario) -> dict[str, Any]:
    return write_instance(scenario.instance) | write_placement(scenario)
