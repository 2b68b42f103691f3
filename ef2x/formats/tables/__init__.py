"""From a grid of cells to an instance. Read ``reader.py`` first; docs/formats.md states the rule."""
