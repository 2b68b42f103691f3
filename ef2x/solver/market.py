"""A bound on the Nash welfare of additive agents, from the prices at which divisible goods would sell.

Give each agent a *weight*, and each ordered pair of agents a *fine* for the first one's envy of the second.
An agent's *bid* for a good is her weighted value of it, plus the fines that she saves by owning it, less the
fines for the envy that this causes. A good's *price* is its highest bid, and the *money* is the sum of the
prices. Without envy, the agents' weighted values sum to at most the money, which bounds their product. Giving
a good to a lower bidder lowers that sum by her *loss*, the price less her bid.

This holds for any weights and fines. Floats only suggest good ones, and the bound is worked out in integers.
"""

from collections.abc import Sequence
from itertools import count
from math import gcd, log, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ef2x.model.numbers import integer_root

Integers = NDArray[Any]
"""An array of Python's own integers, which cannot overflow."""
Floats = NDArray[np.float64]
Allowed = NDArray[np.bool_]
"""By agent and then good, whether she may get it. A good that only one agent may get is *settled*."""

_BITS = 64
"""The precision of weights and fines."""
_MOST_FINES = 2 * 10**7
"""The work of a step of ``_suggest`` beyond which envy goes without fines."""
_MOST_STEPS = 60
_MOST_TRIES = 60
"""After trying so many multiples, ``multiples_may_exceed`` gives up and answers True."""


class Market:
    """Prices for the allocations that keep to ``allowed`` and are EFkX, where k is 0 or 1.

    ``values`` is by agent and then good. The prices are only as precise as it takes to compare with ``goal``.
    """

    def __init__(self, values: Integers, allowed: Allowed, k: int, goal: int) -> None:
        self.values, self.allowed, self.k = values, allowed, k
        self.n = len(values)
        self.settled = allowed & (allowed.sum(axis=0) == 1)
        self.gifts = np.where(values.any(axis=1), 0, 1).astype(object)
        """An agent who values nothing counts as having 1, which leaves the product as it is."""
        totals = (values.sum(axis=1) + self.gifts)[:, None]
        # What each constraint has beside the goods: a pair's excused envy, and an agent's gift.
        constants = self._excused_envy()
        np.fill_diagonal(constants, self.gifts)
        shares, factors = _suggest(
            (values / totals).astype(float),
            (constants / totals).astype(float),
            allowed,
            log(goal + 1) - log(prod(totals.flat)),
        )
        self.shares = shares
        """By agent and then good, about the part that she would buy."""
        # The fines as integers, by viewer and then owner, with the weights as their diagonal.
        fines = np.array([[int(factor * 2**_BITS) + 1 for factor in row] for row in factors], object)
        fines *= totals.max() * 2**_BITS // totals
        self.weights = fines.diagonal()
        bids = (np.diag(fines.sum(axis=1) + self.weights) - fines).T @ values
        prices = np.where(allowed, bids, bids.min(axis=0)).max(axis=0)
        self.losses = prices - bids
        self.money: int = max(0, prices.sum() + (fines * constants).sum())
        self.scale: int = prod(self.weights)
        self.bound: int = self.money**self.n // (self.n**self.n * self.scale)
        """No such allocation has a greater product of values."""

    def _excused_envy(self) -> Integers:
        """By viewer and then owner, the most envy that EFX can excuse: the bundle's least good."""
        excused = np.zeros((self.n, self.n), object)
        if self.k:
            for owner, (may, has) in enumerate(zip(self.allowed, self.settled, strict=True)):
                if has.any():
                    excused[:, owner] = self.values[:, has].min(axis=1)
                else:
                    excused[:, owner] = self.values[:, may].max(axis=1, initial=0)
        return excused

    def level(self, goal: int) -> int:
        """Return what the weighted values must average at least, if the values' product exceeds ``goal``."""
        return integer_root(goal * self.scale, self.n)

    def takers(self, goal: int) -> Allowed:
        """Return ``allowed`` without the takers whose loss alone puts ``goal`` out of reach."""
        affordable: Allowed = self.losses <= self.money - self.n * self.level(goal)
        return self.allowed & affordable

    def may_exceed(self, goal: int) -> bool:
        """Whether a product above ``goal`` is within the bound, given that values come in whole steps."""
        if self.bound <= goal:
            return False
        money = self.money
        fixed = 1  # The product of the weighted values that can change no more.
        steps = []  # For each other agent, what her weighted value is a multiple of.
        for agent, (weight, row) in enumerate(zip(self.weights, self.values, strict=True)):
            if row[self.allowed[agent] & ~self.settled[agent]].any():
                steps.append(weight * gcd(*row[self.allowed[agent]]))
            else:
                own = weight * (row[self.settled[agent]].sum() + self.gifts[agent])
                money -= own
                fixed *= own
        return money >= 0 and fixed > 0 and multiples_may_exceed(goal * self.scale // fixed, money, steps)


def multiples_may_exceed(product: int, money: int, steps: Sequence[int]) -> bool:
    """Whether multiples of these steps, with a sum of at most ``money``, can have a greater product.

    This matters for small values, such as ratings, which cannot be levelled exactly.
    """
    tries = count()

    def reaches(place: int, fixed: int, money: int) -> bool:
        step = steps[place]
        others = len(steps) - place - 1
        if not others:
            return fixed * (money - money % step) > product
        level = money // (others + 1) // step * step
        for multiples in (range(level, 0, -step), range(level + step, money, step)):
            for own in multiples:
                if fixed * own * (money - own) ** others <= product * others**others:
                    break
                if next(tries) > _MOST_TRIES or reaches(place + 1, fixed * own, money - own):
                    return True
        return False

    return reaches(0, 1, money) if steps else product < 1


@np.errstate(all="ignore")
def _suggest(values: Floats, constants: Floats, allowed: Allowed, goal: float) -> tuple[Floats, Floats]:
    """Divide goods that can be cut. Return the shares, and the fines with the weights as their diagonal.

    This is the primal-dual interior-point method (Boyd and Vandenberghe, Convex Optimization, 11.7) for the
    greatest sum of the logarithms of the values. It has a row y >= 0 for each agent's value and for each
    pair's lack of envy, with the multiplier z, and a share x >= 0 for each agent and good, with the loss s.
    Newton's steps lead to y * z = 1 for a value, and to y * z = x * s = mu for the rest, while mu falls to 0.
    """
    n, m = values.shape
    viewers, owners = np.nonzero(np.ones((n, n)) if n**5 * m <= _MOST_FINES else np.eye(n))
    own = viewers == owners
    signs = np.eye(n)[viewers] - np.eye(n)[owners] * ~own[:, None]
    cube = signs[:, :, None] * values[viewers, None, :]
    rows = cube.reshape(len(own), -1)
    constant = constants[viewers, owners] + np.where(own, 1e-12, 1e-9)  # The method needs an interior.

    mu, length = 0.3 / m**0.5, 1.0
    x = allowed / allowed.sum(axis=0)
    y = np.maximum(rows @ x.ravel() + constant, np.where(own, 0, 0.05))
    z = np.where(own, 1, mu) / y
    bids = (z @ rows).reshape(n, m)
    s = bids.max(axis=0) + n * mu - bids
    for _ in range(_MOST_STEPS):
        prices = np.where(allowed, (z @ rows).reshape(n, m), -np.inf).max(axis=0)
        room = prices.sum() + z @ constant - n - np.log(z[own]).sum() - goal
        true_y = rows @ x.ravel() + constant
        slack = (x * s).sum() + y[~own] @ z[~own]
        error = slack + z @ abs(true_y - y) + abs(1 - y[own] * z[own]).sum() ** 2
        if room < -1e-9 or error < 1e-11 + room / 100:
            break
        mu = (0.3 if length < 0.5 else 0.1) * slack / (allowed.sum() + len(own) - n)
        target = np.where(own, 1, mu)
        # Each good's shares keep the sum 1. That leaves a small linear system in dz alone.
        ease, pull = x / s, mu / s * allowed - x
        price_change = pull.sum(axis=0) / ease.sum(axis=0)
        pull -= ease * price_change
        centred = (cube - (cube * ease).sum(axis=1, keepdims=True) / ease.sum(axis=0)).reshape(rows.shape)
        matrix = centred * ease.ravel() @ centred.T
        matrix += np.diag(y / z + 1e-13 * matrix.diagonal())
        dz = np.linalg.solve(matrix, target / z - true_y - rows @ pull.ravel())
        bid_change = (dz @ centred).reshape(n, m)
        dx, ds = pull + ease * bid_change, (price_change - bid_change) * allowed
        dy = (target - y * dz) / z - y
        falls = np.concatenate([dx[allowed] / x[allowed], (ds / s).ravel(), dy / y, dz / z])
        if not np.isfinite(falls).all():
            break
        length = 0.95 / max(0.95, -falls.min())
        x, s, y, z = x + length * dx, s + length * ds, y + length * dy, z + length * dz
    factors = np.zeros((n, n))
    factors[viewers, owners] = z
    return x, factors
