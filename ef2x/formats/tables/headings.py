"""The one list of headings that mean something. Only a whole heading counts, never a word inside one."""

import re
import unicodedata
from enum import Enum

from ef2x.formats.tables.cells import CURRENCY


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
