"""Which rows and columns are no agents or goods: the list of headings, and the rules that go with it.

Every row and column is kept unless one of the rules below says otherwise. Only a whole heading counts,
never a word inside one, and the cells must agree with its meaning.
"""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from math import inf
from typing import Literal, NamedTuple

from ef2x.formats.tables.cells import (
    CURRENCY,
    TRUTHS,
    NumberReader,
    count_start,
    is_number,
    is_time_or_contact,
    is_word,
    mostly_words,
)
from ef2x.model.errors import quote
from ef2x.model.numbers import Number


class Meaning(Enum):
    """Each meaning with its headings, as docs/formats.md lists them.

    A star marks a heading that is also the name of a person or a thing, so that it says less.
    """

    AGENT = (
        "name, your name, full name, first name, last name, surname, agent, who, heir, bidder, voter, "
        "respondent, person*, participant*, player*, student*, member*, user*, reviewer*, employee*, "
        "nom, nombre, nome, naam, navn, namn, vorname, nachname, prénom, erbe, personne, persona, имя, 姓名"
    )
    GOOD = (
        "good, item, object, thing, asset, lot, product, article, alternative, option, furniture, "
        "description, course*, project*, paper*, task*, room*, gegenstand, artikel, objet, objeto, "
        "artículo, oggetto"
    )
    VALUE = "value, valuation, point, score, bid, rating, utility, worth, rank, wert, punkte, valeur, valor"
    TEXT = (
        "note, comment, remark, description, mail, email, email address, address, date, city, country, "
        "gender, phone, tel, nickname, relationship, feedback, anything else, additional comment, "
        "department, team, group, class, role, category, (blank), bemerkung, anmerkung, kommentar, notizen, "
        "commentaire, remarque, comentario, observaciones, opmerking"
    )
    IDENTIFIER = "id, #, no, nr, number, index, row, response id, nummer, numéro, kennung, matrikelnummer"
    NUMBERED = "flat, apartment, room, team, group, household, ballot"
    AGE = "age, alter, edad, età, leeftijd"
    FORM = (
        "timestamp, start time, completion time, start date, end date, duration, progress, finished, status, "
        "response type, collector id, ip address, custom data 1, recipient first name, recipient last name, "
        "recipient email, external reference, external data reference, location latitude, "
        "location longitude, distribution channel, user language, last page, phone number, postcode, zip, "
        "year of birth"
    )
    TOTAL = (
        "total, grand total, subtotal, total points, total value, sum, average, spent*, all*, mean*, summe, "
        "gesamt, gesamtsumme, gesamtergebnis, total général, totaal, totale, totalt, somme*, suma*, summa*, "
        "soma*, razem, celkem, toplam, yhteensä, итого, всего, 合計, 合计"
    )
    PERCENTAGE = "%, percent, percentage, % of total, percent of total, share of total"
    ENTITLEMENT = (
        "entitlement, budget, capacity, quota, share*, weight*, stake*, priority*, ownership*, %*, percent*, "
        "anspruch, erbteil, erbquote, anteil*, gewicht*, quote-part, poids*, cuota, peso*, aandeel*"
    )
    QUANTITY = (
        "quantity, quantities, qty, copies, multiplicity, capacity, capacities, how many, number of copies, "
        "in stock, count*, unit*, stock*, amount*, available*, supply*, seat*, anzahl, menge*, stückzahl, "
        "quantité, cantidad, quantità, aantal, antal*, количество, 数量"
    )
    LIMIT = "max, limit, max item, max good, maximum item, min item, item limit"
    PRICE = (
        "price, cost, value, market value, appraised value, estimated value, estimate, appraisal, "
        "highest bid, preis, prix, precio"
    )


RANK_WORDS = re.compile(
    r"\b(?:rank|rangfolge|rangliste|reihenfolge|rang\b|classe[mz]|v(?:oe|\u0153)u|\w*wunsch|priorit|choice|"
    r"choix|wahl\b|opci[oó]n|scelta|keuze)|\b1 ?(?:=|is|for) ?(?:the |your |my )?(?:best|first|most|top|fav)",
    re.IGNORECASE,
)
"""How a title, or the heading over a column of words, speaks of ranks."""

_UNIT = re.compile(rf"(?<=\w) ?[(\[](?:%|{CURRENCY}|points|pts|years|optional|in \w+)[)\]]$")
_FROM_PANDAS = re.compile(r"Unnamed: 0(?:\.\d+)?|level_0|__index_level_\d+__")
_AFTER_A_NOUN = {"name": set(), **{word: {Meaning.IDENTIFIER} for word in ("id", "no", "nr", "number")}}
"""What may follow a word for agents or goods, as in "student id", and what it adds."""


def _spelling(heading: str) -> str:
    """The heading without case, accents, spaces, punctuation or a unit in brackets."""
    letters = unicodedata.normalize("NFD", _UNIT.sub("", heading[:80]).casefold())
    return re.sub(r"[^\w#%]|_", "", letters)


def _dictionary() -> dict[str, dict[Meaning, bool]]:
    known: dict[str, dict[Meaning, bool]] = {}
    for meaning in Meaning:
        for heading in meaning.value.split(", "):
            word, sure = _spelling(heading), not heading.endswith("*")
            for spelling in (word, word + "s"):
                known.setdefault(spelling, {})[meaning] = sure
            if meaning in (Meaning.AGENT, Meaning.GOOD):
                for ending, more in _AFTER_A_NOUN.items():
                    known[word + ending] = dict.fromkeys({meaning, *more}, sure)
    return known


_KNOWN = _dictionary()


def meanings(heading: str | None) -> dict[Meaning, bool]:
    r"""What the heading can mean, each with whether it can mean nothing else.

    Of a corner such as ``agent \ good``, the first half heads the names.

    >>> [meaning.name for meaning in meanings("Total (EUR)")], meanings("Total Recall")
    (['TOTAL'], {})
    """
    if not heading:
        return {}
    if _FROM_PANDAS.fullmatch(heading):
        return {Meaning.IDENTIFIER: True}
    if heading.startswith("Unnamed: "):
        return {Meaning.TEXT: True}
    side, *top = re.split(r"[\\/]", heading, maxsplit=1)
    if top and _KNOWN.get(_spelling(top[0]), {}).keys() & {Meaning.AGENT, Meaning.GOOD}:
        heading = side
    return _KNOWN.get(_spelling(heading), {})


def heads_names(heading: str) -> bool:
    """Whether this is a heading for a column of names."""
    found = meanings(heading)
    return "\\" in heading or Meaning.AGENT in found or Meaning.IDENTIFIER in found or Meaning.GOOD in found


@dataclass(eq=False)
class Line:
    """A row or a column."""

    kind: Literal["row", "column"]
    index: int
    label: str | None
    """Its heading or name. None if the table has none, and empty if only this line has none."""
    cells: Sequence[str]
    place: str
    """What messages call it if it has no label, such as "line 3"."""

    def __str__(self) -> str:
        return f"the {self.kind} {quote(self.label)}" if self.label else self.place

    @cached_property
    def meanings(self) -> dict[Meaning, bool]:
        """What the label can mean, each with whether it can mean nothing else."""
        return meanings(self.label)

    def means(self, *wanted: Meaning) -> bool:
        """Whether the heading can have one of these meanings."""
        return any(meaning in self.meanings for meaning in wanted)

    @cached_property
    def holds_words(self) -> bool:
        """Whether most of the filled cells are words."""
        return mostly_words(self.cells)

    @cached_property
    def holds_numbers(self) -> bool:
        """Whether some cell is a number, and the cells are not mostly words."""
        return any(map(is_number, self.cells)) and not self.holds_words

    @property
    def is_distinct(self) -> bool:
        """Whether no filled cell repeats."""
        filled = list(filter(None, self.cells))
        return len(set(filled)) == len(filled)

    @property
    def counts_up(self) -> bool:
        """Whether the cells are consecutive whole numbers."""
        return count_start(self.cells) is not None

    @property
    def is_question(self) -> bool:
        return (self.label or "").endswith("?")


def are_identifiers(line: Line, lines: list[Line], numbers: NumberReader) -> bool:
    """Whether the line holds distinct whole numbers of ten digits or more, over a million times all else."""
    long = all(cell.isdecimal() and 10 <= len(cell) < 100 for cell in line.cells)
    if not long or len(line.cells) < 2 or not line.is_distinct:
        return False
    least, compared = min(map(int, line.cells)), False
    for other in lines:
        if other is not line:
            greatest = max(numbers.readable(other.cells), default=0)
            if least <= 10**6 * greatest and not other.means(Meaning.IDENTIFIER, Meaning.FORM):
                return False
            compared = compared or greatest > 0
    return compared


@dataclass
class Candidate:
    """A line that may be an agent or a good, with the facts about it that the rules ask for."""

    line: Line
    lines: list[Line]
    """All the rows, or all the columns."""
    numbers: NumberReader
    between_values: bool
    """It stands between lines of numbers whose headings mean nothing."""
    before_values: bool
    """It stands before all such lines."""
    before_names: bool
    """It stands before the column of names, and such a line follows that column."""

    @cached_property
    def values(self) -> list[Number]:
        return self.numbers.readable(self.line.cells)

    def at_most(self, limit: int) -> bool:
        return all(value <= limit for value in self.values)

    def whole(self) -> bool:
        return all(value.denominator == 1 for value in self.values)

    def identifies(self) -> bool:
        """Whether the numbers are whole, and all different or all the same, as identifiers are."""
        return self.whole() and (self.line.is_distinct or len(set(self.line.cells)) == 1)

    def half_are_words(self) -> bool:
        """Whether there are at least as many words as numbers."""
        return sum(map(is_word, self.line.cells)) >= sum(map(is_number, self.line.cells))

    def holds_text(self) -> bool:
        return self.line.holds_words or all(is_time_or_contact(cell) for cell in self.line.cells if cell)

    def entitlements(self) -> bool:
        """Whether a line headed like entitlements holds them.

        If the heading may also name a good, it must stand at the edge, with percentages or all below 10.
        """
        likely = all(value < 10 for value in self.values) or 99 <= sum(self.values) <= 101
        return self.line.meanings[Meaning.ENTITLEMENT] or (likely and not self.between_values)

    def equal_entitlements(self) -> bool:
        return self.entitlements() and len(set(self.values)) == 1

    def single_copies(self) -> bool:
        return self.quantities() and set(self.values) == {1}

    def quantities(self) -> bool:
        """Whether a line headed like quantities holds them.

        If the heading may also name an agent, it must stand at the edge, with whole numbers below 10.
        """
        return self.line.meanings[Meaning.QUANTITY] or (
            self.whole() and self.at_most(9) and not self.between_values
        )

    def small_at_the_edge(self) -> bool:
        """Whether no number is above 100, and the line does not stand between lines of values."""
        return not self.between_values and self.at_most(100)

    def numbers_the_rows(self) -> bool:
        """Whether it stands before the names, and has no heading or is a first column that counts up."""
        return self.before_names and (self.line.label == "" or (self.line.index == 0 and self.line.counts_up))

    def distinct_ids(self) -> bool:
        """Whether the heading is like "Payroll ID", and no cell repeats."""
        heading = re.search(r"[ _](?:id|no\.?|number)$", self.line.label or "", re.IGNORECASE)
        return heading is not None and self.line.is_distinct

    def huge_identifiers(self) -> bool:
        return are_identifiers(self.line, self.lines, self.numbers)

    def looks_odd(self) -> bool:
        """Leading zeros, true and false, a first heading like "Payroll ID", or one question at the edge."""
        line, first, last = self.line, self.lines[0], self.lines[-1]
        if line.is_question and line in (first, last) and not (first.is_question and last.is_question):
            return True
        padded = any(len(cell) > 1 and cell.isdecimal() and cell.startswith("0") for cell in line.cells[:100])
        return padded or line.cells[0].lower() in TRUTHS or (line.index == 0 and self.distinct_ids())

    def answers_in_words(self) -> bool:
        """Whether it is a column at the edge under a question, with digits in at most half of its cells."""
        with_digits = [any(map(str.isdigit, cell)) for cell in self.line.cells if cell]
        question = self.line.kind == "column" and self.line.is_question
        return question and not self.between_values and 2 * sum(with_digits) <= len(with_digits)

    def leading_times_or_contacts(self) -> bool:
        """Whether it is a column before the values with only dates, times, addresses or phone numbers."""
        stamps = [is_time_or_contact(cell) for cell in self.line.cells if cell]
        return self.line.kind == "column" and self.before_values and bool(stamps) and all(stamps)


class Action(Enum):
    """What a rule does with a line. One that gets a note is kept."""

    LEAVE_OUT = auto()
    NOTE = auto()
    REFUSE = auto()
    REFUSE_AS_TOTAL = auto()


LEAVE_OUT, NOTE, REFUSE = Action.LEAVE_OUT, Action.NOTE, Action.REFUSE


class Rule(NamedTuple):
    """What to do with a line and why, if it has this meaning and role and its cells agree. None is any."""

    action: Action
    why: str
    meaning: Meaning | None = None
    role: str | None = None
    agrees: Callable[[Candidate], bool] = lambda _: True


_UNEQUAL = "holds unequal entitlements, which are not in this model"
_COPIES = "holds quantities, but in this model each good exists once"

# In both tables, the first rule that applies decides.
_FOR_NUMBERS = (
    Rule(LEAVE_OUT, "numbers the rows", Meaning.IDENTIFIER, None, lambda c: c.line.counts_up),
    Rule(LEAVE_OUT, "holds identifiers", Meaning.IDENTIFIER, None, Candidate.identifies),
    Rule(LEAVE_OUT, "holds no values", Meaning.TEXT, None, Candidate.half_are_words),
    Rule(LEAVE_OUT, "describes the agents", Meaning.AGE, "goods", lambda c: c.at_most(120)),
    Rule(
        LEAVE_OUT,
        "describes the agents or their answers",
        Meaning.FORM,
        "goods",
        lambda c: not c.between_values,
    ),
    Rule(LEAVE_OUT, "holds equal entitlements", Meaning.ENTITLEMENT, "goods", Candidate.equal_entitlements),
    Rule(REFUSE, _UNEQUAL, Meaning.ENTITLEMENT, "goods", Candidate.entitlements),
    Rule(NOTE, "may hold limits, which are not in this model", Meaning.LIMIT, "goods"),
    Rule(LEAVE_OUT, "holds quantities that are all 1", Meaning.QUANTITY, "agents", Candidate.single_copies),
    Rule(REFUSE, _COPIES, Meaning.QUANTITY, "agents", Candidate.quantities),
    Rule(NOTE, "may hold prices", Meaning.PRICE, "agents"),
    Rule(NOTE, "is named like entitlements", Meaning.ENTITLEMENT, None, Candidate.small_at_the_edge),
    Rule(NOTE, "is named like quantities", Meaning.QUANTITY, None, Candidate.small_at_the_edge),
    Rule(NOTE, "is named like identifiers", Meaning.IDENTIFIER, None, Candidate.small_at_the_edge),
    Rule(LEAVE_OUT, "numbers the rows", agrees=Candidate.numbers_the_rows),
    Rule(LEAVE_OUT, "holds identifiers", agrees=lambda c: c.before_names and c.distinct_ids()),
    Rule(NOTE, "stands before the names", agrees=lambda c: c.before_names),
    Rule(REFUSE, "has values but no name", agrees=lambda c: c.line.label == ""),
    Rule(LEAVE_OUT, "holds identifiers", None, "goods", Candidate.huge_identifiers),
    Rule(NOTE, "may hold identifiers or answer another question", None, "goods", Candidate.looks_odd),
)
# Any other line without numbers is read as values, so that its first word is an error.
_FOR_TEXT = (
    Rule(LEAVE_OUT, "stands before the names", agrees=lambda c: c.before_names),
    Rule(LEAVE_OUT, "holds no values", Meaning.IDENTIFIER),
    Rule(LEAVE_OUT, "holds no values", Meaning.FORM),
    Rule(LEAVE_OUT, "holds no values", Meaning.TEXT, None, Candidate.holds_text),
    Rule(LEAVE_OUT, "holds no values", Meaning.AGENT, None, Candidate.holds_text),
    Rule(LEAVE_OUT, "holds no values", Meaning.AGE, None, Candidate.holds_text),
    Rule(LEAVE_OUT, "holds no values", Meaning.GOOD, None, lambda c: c.holds_text() and not c.between_values),
    Rule(LEAVE_OUT, "is empty", agrees=lambda c: c.line.label == "" and not any(c.line.cells)),
    Rule(LEAVE_OUT, "answers a question in words", agrees=Candidate.answers_in_words),
    Rule(LEAVE_OUT, "holds times or addresses", agrees=Candidate.leading_times_or_contacts),
)


def apply_rules(lines: list[Line], role: str, names: Line | None, numbers: NumberReader) -> dict[Line, Rule]:
    """Return the rule for each line that has one. ``role`` is "agents" or "goods"."""
    plain = [line.index for line in lines if line.holds_numbers and not line.meanings]
    first, last = min(plain, default=inf), max(plain, default=-1)
    found = {}
    for line in lines:
        candidate = Candidate(
            line,
            lines,
            numbers,
            between_values=first < line.index < last,
            before_values=line.index < first,
            before_names=names is not None and line.index < names.index <= last,
        )
        for rule in _FOR_NUMBERS if line.holds_numbers else _FOR_TEXT:
            headed = rule.meaning is None or rule.meaning in line.meanings
            if headed and rule.role in (None, role) and rule.agrees(candidate):
                found[line] = rule
                break
    return found
