"""One loader for every format."""

from typing import Any

from ef2x.formats.json_instance import read_instance
from ef2x.formats.json_text import parse_json
from ef2x.formats.source import Source, decode, naming, read_bytes
from ef2x.model.instance import Instance


def load(source: Source) -> Instance:
    """The instance in a file."""
    document = read_json_file(source)
    with naming(source):
        return read_instance(document)


def read_json_file(path: Source) -> Any:
    """The JSON document in a file, or on standard input for ``"-"``, with exact numbers."""
    with naming(path):
        return parse_json(decode(read_bytes(path))[0])
