"""``ef2x cases``: the catalogue of statements and their cases."""

import json
from collections import Counter
from dataclasses import asdict

import click

from ef2x.corpus.shipped import case_statuses
from ef2x.formats.files import write_atomically
from ef2x.model.display import table
from ef2x.proof.catalogue import find_statement


@click.command("cases")
@click.argument("statement", required=False)
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@click.option("--html", metavar="OUT", help="Also write the catalogue as a page.")
def command(statement: str | None, as_json: bool, html: str | None) -> None:
    """List the cases of every proof, or of STATEMENT: each is witnessed, unreachable or open."""
    cases = case_statuses()
    if statement is not None:
        cases = [case for case in cases if case.statement == find_statement(statement).number]
    if html is not None:
        from ef2x.report.page import coverage_page

        write_atomically(html, coverage_page(cases))
    if as_json:
        click.echo(json.dumps({"cases": [asdict(case) for case in cases]}))
        return
    rows = [(case.statement, case.case, case.status, case.description) for case in cases]
    click.echo(table(rows, ("statement", "case", "status", "what applies")))
    for case in cases:
        if case.status == "unreachable":
            click.echo(f"\n{case.statement} {case.case} is unreachable {case.evidence}.")
    counts = Counter(case.status for case in cases)
    click.echo(
        "\n" + ", ".join(f"{counts[status]} {status}" for status in ("witnessed", "unreachable", "open"))
    )
