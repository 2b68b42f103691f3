"""``ef2x count``: how many allocations have a notion of envy."""

import json
from typing import Any

import click

from ef2x.cli import options
from ef2x.fairness.notions import parse_notion
from ef2x.formats.loader import read_source
from ef2x.formats.options import ReadOptions
from ef2x.report.progress import showing_status
from ef2x.report.text import reading_document
from ef2x.solver.search import count_allocations, with_notion


@click.command("count")
@click.argument("file")
@click.option(
    "-k", "--k", default="ef2x", metavar="NOTION", help="ef, ef1, efx, 1/2-efx and so on. [default: ef2x]"
)
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
@options.reading_options
def command(file: str, k: str, as_json: bool, **reading: Any) -> None:
    """Count the allocations of all goods in FILE that have a notion of envy."""
    notion = parse_notion(k)
    instance = read_source(file, ReadOptions(**reading))
    options.print_what_was_read(instance)
    allocations = count_allocations(instance)
    count = 0
    with showing_status(lambda: f"Counting: {count:,} so far"):
        for _ in with_notion(instance, notion):
            count += 1
    if as_json:
        click.echo(json.dumps({"count": count, "of": allocations} | reading_document(instance)))
    else:
        click.echo(f"{count:,} of {allocations:,} allocations are {notion.name}.")
