"""Connectives and quantifiers that work on booleans and on formulas alike.

An agent with unknown values answers with a formula. ``and``, ``or`` and ``not`` would force it to be
decided on the spot; these functions build a larger formula instead.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any

from ef2x.model.valuation import Bundle

Truth = bool
"""A boolean, or a formula that supports ``&``, ``|`` and ``^``."""


def every(truths: Iterable[Truth]) -> Truth:
    """Return the conjunction: like ``all``, but a formula stays undecided."""
    result = True
    for truth in truths:
        if truth is not True:
            if truth is False:
                return False
            result = result & truth
    return result


def some(truths: Iterable[Truth]) -> Truth:
    """Return the disjunction: like ``any``, but a formula stays undecided."""
    result = False
    for truth in truths:
        if truth is not False:
            if truth is True:
                return True
            result = result | truth
    return result


def no(truth: Truth) -> Truth:
    """Return the negation: like ``not``, but a formula stays undecided."""
    return truth ^ True


class UnknownSet(ABC):
    """A bundle whose goods cannot be listed. It has the operators of a set, which may give formulas."""

    __slots__ = ()

    @abstractmethod
    def for_all(self, claim: Callable[[Any], Truth]) -> Truth: ...

    @abstractmethod
    def size(self) -> Any: ...


def for_all(bundle: Bundle | UnknownSet, claim: Callable[[int], Truth]) -> Truth:
    """Return whether the claim holds of every good of the bundle."""
    return every(map(claim, bundle)) if isinstance(bundle, frozenset) else bundle.for_all(claim)


def exists(bundle: Bundle, claim: Callable[[int], Truth]) -> Truth:
    """Return whether the claim holds of some good of the bundle."""
    return no(for_all(bundle, lambda good: no(claim(good))))


def size(bundle: Bundle | UnknownSet) -> Any:
    """The number of goods, to be compared with another bundle's."""
    return len(bundle) if isinstance(bundle, frozenset) else bundle.size()
