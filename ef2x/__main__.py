"""``python -m ef2x`` is the ``ef2x`` command."""

from ef2x.cli.main import main

if __name__ == "__main__":
    main(prog_name="ef2x")
