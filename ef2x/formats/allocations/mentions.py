"""Finding an instance's agents and goods in what a person typed, such as "- Bo: the sofa and the rug"."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

from ef2x.formats.allocations.csv_text import names_in
from ef2x.formats.names import NameIndex
from ef2x.model.display import safe
from ef2x.model.errors import InputError, quote
from ef2x.model.instance import Instance

# Punctuation, quotation marks, bullets, arrows and the lines of boxes, then their full-width kin.
_MARKS = (
    r"""\-\t,;:.|/&+=<>*#`"'()\[\]{}\xab\xb7\xbb\u060c\u2013-\u2023\u2190-\u21ff\u2205\u2500-\u25ff"""
    r"\u2794-\u27ff\u3001\u3002\uff0c\uff1a\uff1b"
)
_MARK = re.compile(f"[{_MARKS}]")
_TOKEN = re.compile(rf"(?:-(?=\d))?[^\s{_MARKS}]++(?:[-.'\u2013\u2019][^\s{_MARKS}]++)*+|[{_MARKS}]")
_QUOTED = re.compile(r'"((?:[^"]|""){0,1000}+)"')
_AND = re.compile(
    r"[,;&+]|and|plus|und|et|y|e|en|och|og|i|ve|ja|\xe9s|\u0438|\u03ba\u03b1\u03b9|\u548c|\u3068"
)
_FILLER = re.compile("the|gets?|takes?|receives?|keeps?|has|goes|go|to|for|agent|goods?|items?")
_NOTHING = re.compile(
    r"nothing|none|empty|nil|nobody|unallocated|nichts|keine?s?|niemand|rien|aucun|nada|ninguno|niente|"
    r"nulla|niets|niks|inget|ingenting|nic|\u043d\u0438\u0447\u0435\u0433\u043e|\u306a\u3057|\u65e0"
)
_NUMBERING = re.compile(r"\s*+(\d++)[.)]\s")


@dataclass(frozen=True, slots=True)
class Mention:
    """A stretch of text, with the positions of the agent and of the good that have it as their name."""

    text: str
    agent: int | None = None
    good: int | None = None

    @property
    def known(self) -> bool:
        return self.agent is not None or self.good is not None

    @property
    def nothing(self) -> bool:
        return not self.known and _NOTHING.fullmatch(_folded(self.text)) is not None


@dataclass(slots=True)
class _Branch:
    """A tree of the names by their words and marks."""

    names: set[str] = field(default_factory=set)
    after: dict[str, "_Branch"] = field(default_factory=dict)


def _folded(text: str) -> str:
    return unicodedata.normalize("NFC", text).casefold().replace("\u2019", "'")


def _is_glue(word: str) -> bool:
    return bool(_MARK.fullmatch(word) or _AND.fullmatch(word) or _FILLER.fullmatch(word))


class Names:
    """An instance's names. Whatever a name holds, the longest one that fits is taken; case may differ."""

    def __init__(self, instance: Instance) -> None:
        self._index = {"agent": NameIndex(instance.agents), "good": NameIndex(instance.goods)}
        self._all = [str(name) for name in (*instance.agents, *instance.goods)]
        self._agents, self._goods = set(map(str, instance.agents)), set(map(str, instance.goods))
        self._found: dict[str, list[Mention]] = {}
        self._steps = 200_000 + 10 * sum(map(len, self._all))

    def position(self, name: object, kind: str) -> int:
        """That of the ``agent`` or ``good`` which has this name, or which a ``Mention`` stands for."""
        index = self._index[kind]
        place: int | None = getattr(name, kind) if isinstance(name, Mention) else index.find(name)
        if place is None:
            text = name.text if isinstance(name, Mention) else name
            raise InputError(f"unknown {kind} {quote(text)}; {index.advice(text)}")
        return place

    def whole(self, cell: str) -> Mention:
        """The cell as one name, perhaps with the apostrophes that keep it text."""
        for name in dict.fromkeys(names_in(cell)) if cell else ():
            if (mention := self.exactly(name)).known:
                return mention
        return Mention(cell)

    def mentions(self, cell: str) -> list[Mention]:
        """The names in a cell, and whatever else in it is neither punctuation nor a word such as "and"."""
        if cell not in self._found:
            whole = self.whole(cell)
            numbering = _NUMBERING.match(cell)
            start = numbering.end() if numbering and not self.exactly(numbering[1]).known else 0
            self._found[cell] = [whole] if whole.known else list(self._scan(cell, start))
        return self._found[cell]

    def exactly(self, name: str) -> Mention:
        """A name that is an agent's to the letter is no loose spelling of a good's, nor the other way."""
        agent, good = name in self._agents, name in self._goods
        return Mention(
            name,
            self._index["agent"].find(name) if agent or not good else None,
            self._index["good"].find(name) if good or not agent else None,
        )

    @cached_property
    def _tree(self) -> _Branch:
        root = _Branch()
        for name in self._all:
            branch = root
            for word in _TOKEN.findall(safe(name))[:200]:
                branch = branch.after.setdefault(_folded(word), _Branch())
            branch.names.add(name)
        return root

    def _tokens(self, text: str, start: int) -> Iterator[re.Match[str]]:
        for token in _TOKEN.finditer(text, start):
            self._steps -= 1
            if self._steps < 0:
                raise InputError("the text is far longer than any allocation of these goods")
            yield token

    def _scan(self, text: str, start: int) -> Iterator[Mention]:
        while token := next(self._tokens(text, start), None):
            mention, start = self._quoted(text, token) or self._longest(text, token) or (None, token.end())
            if mention is not None:
                yield mention
            elif not _is_glue(_folded(token[0])):
                yield Mention(token[0])

    def _quoted(self, text: str, first: re.Match[str]) -> tuple[Mention, int] | None:
        if found := _QUOTED.match(text, first.start()):
            mention = self.whole(found[1].replace('""', '"'))
            return (mention, found.end()) if mention.known else None
        return None

    def _longest(self, text: str, first: re.Match[str]) -> tuple[Mention, int] | None:
        branch, fits = self._tree, []
        for token in self._tokens(text, first.start()):
            if (further := branch.after.get(_folded(token[0]))) is None:
                break
            branch = further
            if branch.names:
                fits.append((branch.names, token.end()))
        if not fits:
            return None
        names, end = fits[-1]
        written = text[first.start() : end]
        for _, cut in fits[:-1]:
            joint = _TOKEN.search(text, cut)
            if joint and joint.end() < end and _AND.fullmatch(joint[0]):
                rest = self.mentions(text[joint.end() : end].strip())
                if rest and all(mention.good is not None for mention in rest):
                    raise InputError(
                        f"{quote(written)} may be one name or several; put each name in double quotes"
                    )
        mention = self.exactly(written)
        return (self.exactly(min(names)) if len(names) == 1 and not mention.known else mention), end
