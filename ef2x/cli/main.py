"""The ``ef2x`` command. Exit status: 0 it holds, 1 it does not, 2 bad input or usage."""

from importlib import import_module
from typing import Any

import click

from ef2x.model.errors import InputError
from ef2x.proof.violation import ContractViolation
from ef2x.version import VERSION

COMMANDS = ("solve", "check", "run", "cases", "prove", "fuzz", "replay", "shrink")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"ef2x.cli.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (InputError, ContractViolation) as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(2 if isinstance(error, InputError) else 1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="ef2x")
def main() -> None:
    """Divide goods so that nobody envies another's bundle once any two goods are taken from it."""
