"""The ways from ranks to values."""

_MEANING = {
    "borda": "a good is worth the number of goods ranked below it",
    "lexicographic": "a good is worth more than all lower ones together",
    "levels": "the lowest rank or category is worth 0, and each higher one 1 more",
}

Order = list[list[int]]
"""Groups of tied goods, as positions, best first."""


def explain_ranks(ranks: str) -> str:
    return f"ranks become values by --ranks {ranks}: {_MEANING[ranks]}; a good left unranked is worth 0"


def rank_values(order: Order, goods: int, ranks: str, categories: bool = False) -> list[int]:
    """One agent's value for each good, in the way that ``ranks`` names. An unranked good is worth 0."""
    row = [0] * goods
    below = goods - sum(map(len, order))
    # Unranked goods form the lowest level of a ranking, whereas categories are fixed in advance.
    level = 1 if below and not categories else 0
    total = 0
    for group in reversed(order):
        value = {"borda": below, "lexicographic": total + 1, "levels": level}[ranks]
        for good in group:
            row[good] = value
        below, total, level = below + len(group), total + value * len(group), level + 1
    return row
