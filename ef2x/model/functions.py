"""Valuations given by a user's function, and the record of what such a function answered."""

import copy
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from ef2x.model.errors import InputError, quote, quote_set
from ef2x.model.numbers import Number, exact
from ef2x.model.valuation import Name, Valuation


class Function(Valuation):
    """Asks ``function`` about each bundle once, and keeps the answers."""

    def __init__(self, function: Callable[[frozenset[Any]], Any]) -> None:
        if not callable(function):
            raise InputError(
                f"{type(self).__name__} takes a function of a set of goods, not {quote(function)}"
            )
        self.function = function
        self._goods: Sequence[Name] | None = None
        self._bits: list[int] = []
        # Keyed by bit mask: a set of goods for each answer would take hundreds of times the memory.
        self._answers: dict[int, Number] = {}

    def value(self, bundle: Collection[Any]) -> Number:
        if self._goods is None:
            return self._ask(frozenset(bundle))
        mask = sum(map(self._bits.__getitem__, bundle))
        answer = self._answers.get(mask)
        if answer is None:
            answer = self._answers[mask] = self._ask(frozenset(map(self._goods.__getitem__, sorted(bundle))))
        return answer

    def _ask(self, goods: frozenset[Name]) -> Number:
        answer = self.function(goods)
        try:
            return exact(answer)
        except InputError as error:
            raise InputError(
                f"the function's answer for {quote_set(sorted(goods, key=repr))}: {error}"
            ) from None

    def over(self, goods: Sequence[Name]) -> Self:
        bound = copy.copy(self)
        known: Any = self._goods
        bound._goods = list(goods) if known is None else [known[good] for good in goods]
        bound._bits = [1 << position for position in range(len(goods))]
        bound._answers = {}
        bound.size = len(goods)
        return bound

    @property
    def evidence(self) -> Mapping[int, Number]:
        """The function's real answers, by bit mask of positions: no guesses of :func:`from_answers`."""
        if not isinstance(self.function, _SavedAnswers):
            return self._answers
        bit = dict(zip(self._goods or (), self._bits, strict=True))
        saved = self.function.answers.items()
        return {sum(map(bit.__getitem__, goods)): answer for goods, answer in saved if bit.keys() >= goods}

    @property
    def answers(self) -> dict[tuple[int, ...], Number]:
        """Every bundle that the user's function has answered, as positions, with its answer."""
        return {tuple(members(mask)): answer for mask, answer in self.evidence.items()}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.function!r})"


class Monotone(Function):
    """Any function of a frozenset of goods that never falls when a good is added."""

    @property
    def cancelable(self) -> bool:
        return False


class Cancelable(Function):
    """A monotone function for which v(S + g) > v(T + g) implies v(S) > v(T).

    The claim is trusted while solving. If the function is monotone but not cancelable, the solve can
    end in a ``ContractViolation``, never in an unfair result.
    """


def members(mask: int) -> list[int]:
    """The positions in a bit mask."""
    return [position for position, digit in enumerate(reversed(bin(mask))) if digit == "1"]


@dataclass(frozen=True, eq=False, repr=False)
class _SavedAnswers:
    """A function as a saved case holds it."""

    answers: Mapping[frozenset[Any], Number]

    def __call__(self, bundle: frozenset[Any]) -> Number:
        if bundle in self.answers:
            return self.answers[bundle]
        return max((answer for known, answer in self.answers.items() if known <= bundle), default=0)


def from_answers(answers: Mapping[frozenset[Any], Number], *, cancelable: bool) -> Function:
    """A stand-in for a function that gave these answers.

    A bundle that was never asked about is worth as much as its best recorded subset. Such a guess is no
    evidence about the function, and is never saved as its answer.
    """
    function = _SavedAnswers(answers)
    return Cancelable(function) if cancelable else Monotone(function)
