"""What a statement is about: the class of each agent, and the number of bundles."""

from dataclasses import dataclass
from functools import cached_property
from itertools import permutations

STRICT, MONOTONE, CANCELABLE = "strict", "monotone", "cancelable"
"""A strict agent is a monotone one whose ties between bundles are broken, like the paper's agent 1."""


@dataclass(frozen=True)
class Setting:
    classes: tuple[str, ...]
    bundles: int
    three: bool = False
    """Section 4's layout, which shares the code for four agents: X1 to X4, of which X2 stays empty."""

    @cached_property
    def roles(self) -> list[tuple[int, ...]]:
        """The positions that i and j may have: two of the last three, as far as these are of one class."""
        count = len(self.classes)
        for alike in (3, 2):
            if count >= alike and len(set(self.classes[-alike:])) == 1:
                return list(permutations(range(count - alike, count), 2))
        return [(count - 2, count - 1)]

    @property
    def agent_names(self) -> tuple[str, ...]:
        """The last two agents are i and j. The others go by their numbers, but for the paper's u."""
        numbers = [str(number) for number in range(1, len(self.classes) - 1)]
        if self in PAPER.values():
            numbers[-1] = "u"
        return (*numbers, "i", "j")

    @property
    def bundle_numbers(self) -> list[int]:
        """The n of each bundle Xn that is in use."""
        return [1, 3, 4] if self.three else list(range(1, self.bundles + 1))

    def __str__(self) -> str:
        count = len(self.bundle_numbers)
        return f"agents ({', '.join(self.classes)}) and {count} bundle{'' if count == 1 else 's'}"


PAPER = {
    3: Setting((CANCELABLE,) * 3, 4, three=True),
    4: Setting((STRICT, CANCELABLE, CANCELABLE, CANCELABLE), 4),
}
"""The paper's two settings, by the number of agents."""
