"""Conditions that no hypothesis asks for, but without which most proofs end in an early case."""

from collections.abc import Callable

from ef2x.strategies.needs import ONE, I, J, Need, SwapOptimal, U, nth, rest
from ef2x.strategies.recipes import STAGES, Needs, Shape, beats, best, feasible


def _wants(s: Shape, agent: int, k: int, position: int) -> Needs:
    """The bundle is her only EFkX-best one, and X1 and X2 are not EFkX-feasible for her."""
    own = s.X[position]
    return [Need(agent, rest(own, k), rest(s.X[5 - position], k), 1), *beats(agent, k, own, s.front)]


def _anyone_wants(s: Shape) -> Needs:
    choose = s.random.choice
    return _wants(s, U, 1, choose((2, 3))) + _wants(s, choose((I, J)), 2, choose((2, 3)))


def _swap_upsets_agent_one(s: Shape) -> Needs:
    """i and j have exactly one swap to make, after which agent 1 EFX-envies one of their bundles."""
    X1, X2, X3, X4 = s.X
    if not X3:
        return []
    g, h = (frozenset([s.random.choice(sorted(bundle))]) for bundle in (X3, X4))
    X3p, X4p = (X3 - g) | h, (X4 - h) | g
    needs: Needs = [Need(I, rest(h), rest(g), 1), Need(J, rest(g), rest(h), 1), SwapOptimal(X3p, X4p)]
    needs += beats(ONE, 1, s.random.choice((X3p, X4p, X4p)), [X1])
    wanted = s.random.choice((None, None, X1, X2, X3p, X4p))
    return needs if wanted is None else needs + best(U, 1, wanted, (X1, X2, X3p, X4p))


def _towards_b2i(s: Shape) -> Needs:
    X1, _, X3, X4 = s.X
    needs = _wants(s, U, 1, 3)
    if not X3 or len(X4) < 3:
        return needs
    choice = s.random.randrange(3)
    if choice == 0:
        return needs + STAGES["B2i"].needs(s)
    needs += [Need(I, rest(X1), rest(X3, 1)), *beats(I, 2, X4, s.front)]
    return needs + (feasible(J, 2, X1, s.X) if choice == 1 else beats(J, 2, X4, s.front))


def _for_40(s: Shape) -> Needs:
    _, _, X3, X4 = s.X
    hj = frozenset([s.random.choice(sorted(X4))])
    needs: Needs = [Need(J, nth(X4 - hj, 1), rest(hj), 1), Need(I, rest(hj), nth(X4, 2))]
    needs += [Need(J, rest(X3, 1) + rest(hj), rest(X4, 1), 1)]
    return [*needs, Need(I, rest(X4, 1), rest(X3, 1) + nth(X4, 1))] if s.random.getrandbits(1) else needs


def _for_42(s: Shape) -> Needs:
    X1, _, X3, X4 = s.X
    hj = frozenset([s.random.choice(sorted(X4))])
    needs: Needs = [Need(J, nth(X4 - hj, 1), rest(hj), 1), Need(I, rest(X1 | hj), rest(X3), 1)]
    return needs + (beats(ONE, 1, X3 | hj, [X1]) if s.random.getrandbits(1) else [])


def _for_43(s: Shape) -> Needs:
    return _wants(s, I, 2, s.random.choice((2, 3))) + _wants(s, J, 2, s.random.choice((2, 3)))


def _for_48(s: Shape) -> Needs:
    X1, _, _, X4 = s.X
    h = frozenset([s.random.choice(sorted(X4))])
    needs = _wants(s, I, 1, 3)
    if s.random.getrandbits(1):
        needs += [Need(I, nth(X4 - h, 1), rest(h), 1), Need(J, rest(X1 | h), rest(X4 - h), 1)]
    return needs


_LEANINGS: dict[str, Callable[[Shape], Needs]] = {
    "3.33": _swap_upsets_agent_one,
    "3.35": lambda s: _towards_b2i(s) if s.random.randrange(3) else _anyone_wants(s),
    "3.36": _swap_upsets_agent_one,
    "3.40": _for_40,
    "3.42": _for_42,
    "3.43": _for_43,
    "3.48": _for_48,
}


def leaning(name: str, s: Shape) -> Needs:
    """Further needs for a state of this stage or statement, less those that its sizes cannot meet."""
    needs = _LEANINGS.get(name, _anyone_wants)(s)
    return [need for need in needs if isinstance(need, SwapOptimal) or _names_goods(need)]


def _names_goods(need: Need) -> bool:
    return any(range(len(bundle))[part] for bundle, part in need.high)
