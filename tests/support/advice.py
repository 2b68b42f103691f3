"""Following the advice of a refusal, as a user would."""

import re
import shlex

from ef2x.cli.count import command

_ADVICE = re.compile(r"""use ((?:--[a-z-]+(?: (?!--)(?:(?:'[^']*'|"'")+|[^\s;]*[^\s;.]))? ?)+)""")


def advised(error):
    """For each choice that the message offers, its options as keywords of ``load``."""
    choices = []
    for flags in _ADVICE.findall(str(error)):
        parsed = command.make_context("count", ["FILE", *shlex.split(flags)]).params
        choices.append(
            {name: value for name, value in parsed.items() if name not in ("file", "k", "as_json")}
        )
    return choices
