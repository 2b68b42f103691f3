"""The ``ef2x`` command. Exit status: 0 it holds, 1 it does not, 2 bad input or usage."""

import io
import os
import sys
from importlib import import_module
from typing import Any

import click

from ef2x.model.display import safe_lines
from ef2x.model.errors import ContractViolation, InputError
from ef2x.version import VERSION

COMMANDS = ("solve", "check", "count", "run", "cases", "prove", "verify", "fuzz", "replay", "shrink")

# What a shell reports for a program that these signals end. Status 1 would read as "it does not hold".
INTERRUPTED = 130
_BROKEN_PIPE = 141


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"ef2x.cli.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        try:
            return super().invoke(ctx)
        except (InputError, ContractViolation) as error:
            click.echo(f"Error: {safe_lines(error)}", err=True)
            ctx.exit(2 if isinstance(error, InputError) else 1)
        except click.UsageError as error:
            raise click.UsageError(safe_lines(error.format_message()), error.ctx) from None
        except KeyboardInterrupt:
            click.echo("\nInterrupted.", err=True)
            ctx.exit(INTERRUPTED)
        except BrokenPipeError:
            _discard_output()
            ctx.exit(_BROKEN_PIPE)
        except (OSError, MemoryError) as error:
            click.echo(f"Error: {safe_lines(error) or 'out of memory'}", err=True)
            _discard_output()
            ctx.exit(2)


def _discard_output() -> None:
    """Python flushes standard output on its way out, which would fail a second time."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="ef2x")
def main() -> None:
    """Divide goods so that nobody envies another's bundle once any two goods are taken from it."""
