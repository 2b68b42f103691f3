"""Formulas over sums of unknowns. Each is built once, and reaches Z3 only if a query needs it.

Z3's Python operators cost far more than its answers do here, so this file uses its C interface.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import z3

from ef2x.prover.forks import Truth, UnknownTruth

Sum = frozenset[str]
"""The names of one agent's unknowns, to be added up. Each begins with the digit of her position."""


class Formula(UnknownTruth):
    """A comparison of two sums, or a combination of formulas. Asking for its truth forks the current path.

    ``kind`` is "<=" or "<" between the sums ``left`` and ``right``, or else "and", "or", "not" or "where".
    """

    __slots__ = ("_parts", "agents", "asts", "kind", "left", "right", "store")

    def __init__(self, store: Formulas, kind: str, left: Any, right: Any) -> None:
        self.store, self.kind, self.left, self.right = store, kind, left, right
        self.asts: list[Any] = [None, None]
        """Z3's forms of its negation and of itself, once they are built."""
        self._parts: list[Formula] | None = None
        self.agents: int
        """A bit for each agent whose values it speaks of."""
        if isinstance(left, Formula):
            self.agents = left.agents if right is None else left.agents | right.agents
        else:
            name = next(iter(left or right))
            self.agents = 1 << int(name[0])

    def parts(self) -> list[Formula]:
        """Split this into formulas that all must hold, one for each group of agents that it speaks of."""
        if self._parts is None:
            groups: dict[int, Formula] = {}
            pending = [self]
            while pending:
                part = pending.pop()
                several = part.agents.bit_count() > 1
                if several and part.kind == "and":
                    pending += (part.right, part.left)
                elif several and part.kind == "not" and part.left.kind == "or":
                    pending += (part.left.right.negated(), part.left.left.negated())
                else:
                    groups[part.agents] = groups.get(part.agents, True) & part
            self._parts = list(groups.values())
        return self._parts

    def __and__(self, other: Truth) -> Truth:
        if other is True or other is self:
            return self
        return False if other is False else self.store.node("and", self, other)

    def __or__(self, other: Truth) -> Truth:
        if other is False or other is self:
            return self
        return True if other is True else self.store.node("or", self, other)

    def negated(self) -> Truth:
        return self.left if self.kind == "not" else self.store.node("not", self, None)

    def __bool__(self) -> bool:
        return self.store.decide(self)


class Formulas:
    """A Z3 context and the formulas made in it."""

    decide: Callable[[Formula], bool]
    """Answers ``bool(formula)``. The current path sets it."""

    def __init__(self) -> None:
        self.context = z3.Context()
        self._ref = self.context.ref()
        self._nodes: dict[tuple[str, Any, Any], Formula] = {}
        self._sums: dict[Sum, Any] = {}
        self._unknowns: dict[str, Any] = {}
        self._zero = z3.RealVal(0, self.context)

    def __len__(self) -> int:
        return len(self._nodes)

    def node(self, kind: str, left: Any, right: Any) -> Formula:
        """Return the formula with these parts, which is the same object each time."""
        key = (kind, left, right)
        node = self._nodes.get(key)
        if node is None:
            node = self._nodes[key] = Formula(self, kind, left, right)
        return node

    def at_most(self, left: Sum, right: Sum, *, tie: bool = True) -> Truth:
        """``left <= right``. Without ``tie``, neither the formula nor its negation lets them be equal."""
        if tie:
            return self.node("<=", left, right)
        if sorted(left) < sorted(right):
            return self.node("<", left, right)
        return self.node("<", right, left).negated()

    def where(self, formula: Formula, definition: Truth) -> Truth:
        """Attach the ``definition`` of a helper unknown. It stays in force when the formula is negated."""
        return formula if definition is True else self.node("where", formula, definition)

    def unknown(self, name: str) -> Any:
        """Return Z3's real variable of this name."""
        if name not in self._unknowns:
            self._unknowns[name] = z3.Real(name, self.context)
        return self._unknowns[name]

    def ast(self, formula: Formula, holds: bool = True) -> Any:
        """The formula or its negation for Z3, with every negation pushed into the comparisons."""
        ast = formula.asts[holds]
        if ast is None:
            ast = formula.asts[holds] = self._keep(self._build(formula, holds))
        return ast

    def _build(self, formula: Formula, holds: bool) -> Any:
        kind = formula.kind
        if kind == "not":
            return self.ast(formula.left, not holds)
        if kind == "where":
            return self._apply(z3.Z3_mk_and, [self.ast(formula.left, holds), self.ast(formula.right)])
        if kind in ("and", "or"):
            parts = []
            while formula.kind == kind:
                parts.append(self.ast(formula.right, holds))
                formula = formula.left
            parts.append(self.ast(formula, holds))
            return self._apply(z3.Z3_mk_and if (kind == "and") == holds else z3.Z3_mk_or, parts)
        left, right = self._sum(formula.left), self._sum(formula.right)
        if not holds:
            return z3.Z3_mk_gt(self._ref, left, right)
        return (z3.Z3_mk_le if kind == "<=" else z3.Z3_mk_lt)(self._ref, left, right)

    def _sum(self, names: Sum) -> Any:
        if names not in self._sums:
            terms = [self.unknown(name).ast for name in sorted(names)] or [self._zero.ast]
            self._sums[names] = self._keep(self._apply(z3.Z3_mk_add, terms)) if len(terms) > 1 else terms[0]
        return self._sums[names]

    def _apply(self, make: Any, parts: list[Any]) -> Any:
        return make(self._ref, len(parts), (z3.Ast * len(parts))(*parts))

    def _keep(self, ast: Any) -> Any:
        """Stop Z3 from freeing a term that no Python object refers to."""
        z3.Z3_inc_ref(self._ref, ast)
        return ast
