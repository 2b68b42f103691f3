"""Interpreting a grid: find the table, find its agents and goods, and only then read their values."""

from dataclasses import replace
from typing import Any

from ef2x.formats.grids.grid import Grid
from ef2x.formats.names import require_no_twins
from ef2x.formats.objects import make_instance
from ef2x.formats.options import Ambiguous, ReadOptions, as_flags
from ef2x.formats.tables.layout import find_table
from ef2x.formats.tables.long import read_ballots, read_long
from ef2x.formats.tables.values import read_values
from ef2x.formats.tables.wide import read_wide
from ef2x.model.errors import InputError
from ef2x.model.instance import Instance
from ef2x.model.valuation import positions

_MOST_QUESTIONS = 6


def read_grid(grid: Grid, options: ReadOptions) -> Instance:
    """The instance in a grid. An ambiguous grid is refused once, with all the options that it needs."""
    try:
        return _read(grid, options)
    except Ambiguous as ambiguous:
        raise InputError(_with_advice(grid, options, ambiguous)) from None


def _read(grid: Grid, options: ReadOptions) -> Instance:
    table = find_table(grid, options)
    matrix = read_ballots(table) or read_long(table) or read_wide(table)
    agents, goods = matrix.agents.names, matrix.goods.names
    positions(agents, "agent")
    if not grid.only_numbers:
        require_no_twins(goods, "good", [goods])
        require_no_twins(agents, "agent", [agents])
    instance = make_instance(dict(zip(agents, read_values(table, matrix), strict=True)), goods)
    return replace(instance, notes=tuple(dict.fromkeys(table.notes)), left_out=tuple(table.left_out))


def _with_advice(grid: Grid, options: ReadOptions, ambiguous: Ambiguous) -> str:
    """The cause and the choices. Each choice is tried first, so that it leads to no further error."""
    advice: list[str] = []
    besides: list[str] = []
    for condition, choice in ambiguous.choices.items():
        complete, causes = _followed(grid, options, choice)
        if complete is not None:
            if not advice:
                besides = causes
            advice.append(f"if {condition}, use {as_flags(complete)}")
        elif not advice:
            besides = besides or causes
    sentences = [str(ambiguous)]
    if advice:
        sentences.append("I" + "; ".join(advice)[1:])
    sentences += [f"Besides, {cause}" for cause in besides if cause not in sentences]
    return ". ".join(sentences)


def _followed(
    grid: Grid, options: ReadOptions, choice: dict[str, Any]
) -> tuple[dict[str, Any] | None, list[str]]:
    """The choice with the further options that the grid then needs, and the causes for them.

    There are no options if none will do, because the file itself must change.
    """
    causes = []
    for _ in range(_MOST_QUESTIONS):
        try:
            _read(grid, replace(options, **choice))
        except Ambiguous as further:
            causes.append(str(further))
            if not further.choices:
                break
            choice = choice | next(iter(further.choices.values()))
        except InputError as error:
            return None, [*causes, str(error)]
        else:
            return choice, causes
    return None, causes
