"""Reading a table by the six rules of docs/formats.md. Read ``reader.py`` first.

``grid.py`` and ``workbook.py`` turn each source into a grid of cells. ``layout.py`` finds the table in it,
``shapes.py`` finds the agents and goods by the rules of ``headings.py``, and ``reader.py`` reads their
values with ``cells.py``.
"""
