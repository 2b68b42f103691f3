"""The families of instances that the benchmark runs. Each gives rows of integers from a seed."""

import csv
import json
import os
import random
from collections.abc import Callable
from pathlib import Path

Rows = list[list[int]]
Family = Callable[[random.Random, int, int], Rows]


def uniform(rng: random.Random, agents: int, goods: int) -> Rows:
    return [[rng.randint(0, 1000) for _ in range(goods)] for _ in range(agents)]


def few_values(rng: random.Random, agents: int, goods: int) -> Rows:
    return [[rng.randint(0, 3) for _ in range(goods)] for _ in range(agents)]


def identical(rng: random.Random, agents: int, goods: int) -> Rows:
    row = uniform(rng, 1, goods)[0]
    return [list(row) for _ in range(agents)]


def nearly_identical(rng: random.Random, agents: int, goods: int) -> Rows:
    return [[value + rng.randint(0, 10) for value in row] for row in identical(rng, agents, goods)]


def one_different(rng: random.Random, agents: int, goods: int) -> Rows:
    return uniform(rng, 1, goods) + nearly_identical(rng, agents - 1, goods)


def heavy_tailed(rng: random.Random, agents: int, goods: int) -> Rows:
    """A Pareto price for each good, which each agent multiplies by a factor of her own from 1 to 2."""
    prices = [10**6 // rng.randint(1, 10**6) for _ in range(goods)]
    return [[price * rng.randint(100, 200) for price in prices] for _ in range(agents)]


def lexicographic(rng: random.Random, agents: int, goods: int) -> Rows:
    return [[1 << rank for rank in rng.sample(range(goods), goods)] for _ in range(agents)]


ADDITIVE: dict[str, Family] = {
    "uniform": uniform,
    "few values": few_values,
    "identical": identical,
    "nearly identical": nearly_identical,
    "one different": one_different,
    "heavy-tailed": heavy_tailed,
    "lexicographic": lexicographic,
}


PRICES: dict[str, Callable[[random.Random], int]] = {
    "up to 5,000": lambda rng: rng.randint(50, 5000),
    "up to 500,000": lambda rng: rng.randint(1000, 500_000),
    "log-normal": lambda rng: 1 + int(rng.lognormvariate(7, 1.5)),
    "round": lambda rng: int(float(f"{1 + rng.lognormvariate(7, 1.5):.2g}")),
}
"""What a good of an estate may be appraised at. Round prices have two significant digits."""


def estate(rng: random.Random, heirs: int, goods: int, prices: str, houses: int, percent: int) -> Rows:
    """Each heir's appraisals lie within so many percent of common ones."""
    common = [rng.randint(200, 600) * 1000 for _ in range(houses)]
    common += [PRICES[prices](rng) for _ in range(goods - houses)]
    spread = percent / 100
    return [[round(value * rng.uniform(1 - spread, 1 + spread)) for value in common] for _ in range(heirs)]


def household(rng: random.Random, agents: int) -> Rows | None:
    """People from the household survey under ``EF2X_REAL_DATA``, or None where that is unset."""
    folder = os.environ.get("EF2X_REAL_DATA")
    if not folder:
        return None
    with next(Path(folder, "household_items").glob("*.csv")).open(encoding="utf-8", newline="") as file:
        people = list(csv.reader(file))[1:]
    return [[int(cell) for cell in person] for person in rng.sample(people, agents)]


def slow_inputs() -> dict[str, Rows]:
    """The inputs with the most steps that the fuzzer's search has found."""
    files = sorted(Path(__file__).with_name("slow").glob("*.json"))
    return {file.stem: json.loads(file.read_text(encoding="utf-8"))["valuations"] for file in files}
